@echo off
rem Windows: opens .natopti files with the standalone folder that holds this script, for this user.
for %%F in ("%~dp0..\..\natopti-gui.exe") do set "program=%%~fF"
reg add HKCU\Software\Classes\.natopti /ve /d NatOpti.Results /f
reg add HKCU\Software\Classes\NatOpti.Results /ve /d "NatOpti results" /f
reg add HKCU\Software\Classes\NatOpti.Results\DefaultIcon /ve /d "%program%,0" /f
reg add HKCU\Software\Classes\NatOpti.Results\shell\open\command /ve /d "\"%program%\" \"%%1\"" /f
