; For Inno Setup 6. `python packaging/run.py bundle` runs it. It has not been run yet.
[Setup]
AppId=LeakDesk
AppName=LeakDesk
AppVersion={#Version}
DefaultDirName={autopf}\LeakDesk
DisableProgramGroupPage=yes
; Field laptops often give their users no administrator's rights.
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
SourceDir=..\..
OutputDir=dist
SetupIconFile=build\icon.ico
UninstallDisplayIcon={app}\leakdesk-window.exe

[InstallDelete]
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "dist\leakdesk\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\LeakDesk"; Filename: "{app}\leakdesk-window.exe"
Name: "{autoprograms}\LeakDesk demo"; Filename: "{app}\leakdesk-window.exe"; Parameters: "demo"

[Registry]
Root: HKA; Subkey: "Software\Classes\.leakdesk"; ValueType: string; ValueData: "LeakDesk.Logbook"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\LeakDesk.Logbook"; ValueType: string; ValueData: "LeakDesk logbook"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\LeakDesk.Logbook\DefaultIcon"; ValueType: string; ValueData: "{app}\leakdesk-window.exe,0"
Root: HKA; Subkey: "Software\Classes\LeakDesk.Logbook\shell\open\command"; ValueType: string; ValueData: """{app}\leakdesk-window.exe"" ""%1"""
