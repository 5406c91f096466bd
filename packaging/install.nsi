; The installer in the zip, which copies the files beside it. /S runs it with no window.

!include common.nsh

ShowInstDetails show
Page instfiles
UninstPage uninstConfirm
UninstPage instfiles

!macro Copy FROM TO
  ClearErrors
  CreateDirectory "${TO}"
  CopyFiles /SILENT "$EXEDIR\${FROM}" "${TO}"
  ${If} ${Errors}
    !insertmacro Fail "${FROM} cannot be copied to ${TO}."
  ${EndIf}
!macroend

; Explorer runs a program from inside a zip without the files beside it.
!macro RequireBundle NAME
  ${IfNot} ${FileExists} "$EXEDIR\vst3\${NAME}.vst3\*.*"
  ${OrIfNot} ${FileExists} "$EXEDIR\clap\${NAME}.clap"
    !insertmacro Fail "${NAME} is not beside this installer. Right-click the zip, choose Extract All, and run the installer from the new folder."
  ${EndIf}
!macroend

!macro CopyBundle NAME
  !insertmacro Copy "vst3\${NAME}.vst3" "$Plugins\VST3"
  !insertmacro Copy "clap\${NAME}.clap" "$Plugins\CLAP"
!macroend

Function .onInit
  !insertmacro ForEachBundle RequireBundle
  MessageBox MB_OKCANCEL "Install the Sidelobe ${VERSION} plugins (VST3 and CLAP), live rig and command?" /SD IDOK IDOK +2
  Quit
FunctionEnd

Section
  SetRegView 64
  ; A host would list an earlier installation for this user beside the new one.
  !insertmacro ForThisUser
  !insertmacro RemoveAll

  ; Some hosts, such as Ardour, scan only the folder for all users.
  !insertmacro ForAllUsers
  ClearErrors
  CreateDirectory "$Plugins\VST3\sidelobe.partial"
  ${If} ${Errors}
    !insertmacro ForThisUser
    MessageBox MB_ICONINFORMATION "It takes an administrator to install for all users, so the plugins will go to $Plugins\VST3 and $Plugins\CLAP.$\n$\nIf your host does not list them, add those to the folders that it scans." /SD IDOK
  ${Else}
    RMDir "$Plugins\VST3\sidelobe.partial"
    !insertmacro RemoveAll
  ${EndIf}

  !insertmacro ForEachBundle CopyBundle
  !insertmacro Copy "sidelobe.exe" "$INSTDIR"
  !insertmacro Copy "sidelobe-live.exe" "$INSTDIR"
  CreateDirectory "$SMPROGRAMS"
  CreateShortcut "$SMPROGRAMS\Sidelobe Live.lnk" "$INSTDIR\sidelobe-live.exe"
  !insertmacro Copy "README.md" "$INSTDIR"
  !insertmacro Copy "docs" "$INSTDIR"
  !insertmacro Copy "*LICENSE*" "$INSTDIR"

  WriteUninstaller "$INSTDIR\Uninstall.exe"
  WriteRegStr SHCTX "${LISTING}" DisplayName "Sidelobe"
  WriteRegStr SHCTX "${LISTING}" DisplayVersion "${VERSION}"
  WriteRegStr SHCTX "${LISTING}" Publisher "Sidelobe"
  WriteRegStr SHCTX "${LISTING}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegDWORD SHCTX "${LISTING}" NoModify 1
  WriteRegDWORD SHCTX "${LISTING}" NoRepair 1
  DetailPrint "Restart your host, or have it scan for plugins."
SectionEnd

Section Uninstall
  !insertmacro RemoveEverywhere
SectionEnd
