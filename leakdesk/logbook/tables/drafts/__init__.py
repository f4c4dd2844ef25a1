"""An import that the user is still describing: what is proposed for it, and what is remembered of it."""
