<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-tidalgui-project">
    <comment>TidalGUI project</comment>
    <icon name="tidalgui"/>
    <glob pattern="*.tidal"/>
    <magic><match type="string" offset="0" value="TidalGUI project"/></magic>
  </mime-type>
</mime-info>
