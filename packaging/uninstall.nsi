; The uninstaller in the zip. The one that Windows lists under Apps is in install.nsi.

!include common.nsh

Caption "Uninstall Sidelobe"
InstallButtonText "Uninstall"
SubCaption 3 ": Removing"
ShowInstDetails show

Function .onInit
  MessageBox MB_OKCANCEL "Remove the Sidelobe plugins, live rig and command? Your presets will stay." /SD IDOK IDOK +2
  Quit
FunctionEnd

Section
  !insertmacro RemoveEverywhere
SectionEnd
