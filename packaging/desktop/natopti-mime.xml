<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-natopti">
    <comment>NatOpti results</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <icon name="natopti"/>
    <glob pattern="*.natopti"/>
    <magic priority="60"><match type="string" offset="68" value="NatO"/></magic>
  </mime-type>
</mime-info>
