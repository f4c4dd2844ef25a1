"""Reports as PDF or one self-contained HTML file, without Qt."""
