<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-leakdesk">
    <comment>LeakDesk logbook</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="leakdesk"/>
    <glob pattern="*.leakdesk"/>
    <magic priority="70">
      <match type="string" offset="68" value="LkDk"/>
    </magic>
  </mime-type>
</mime-info>
