; What both Windows programs share. xtask defines VERSION, OUT, and BUNDLES: a file that inserts the macro
; ACTION for each bundle's name.

Unicode true
!ifdef AMD64
  Target amd64-unicode
!endif
Name "Sidelobe ${VERSION}"
OutFile "${OUT}"
; An administrator is asked for consent, and anyone else carries on with their own rights.
RequestExecutionLevel highest
ManifestDPIAware true

!include LogicLib.nsh

!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\Sidelobe"

; The folder that holds the folders VST3 and CLAP.
Var Plugins

!macro ForAllUsers
  SetShellVarContext all
  StrCpy $Plugins "$COMMONFILES64"
  StrCpy $INSTDIR "$PROGRAMFILES64\Sidelobe"
!macroend

!macro ForThisUser
  SetShellVarContext current
  StrCpy $Plugins "$LOCALAPPDATA\Programs\Common"
  StrCpy $INSTDIR "$LOCALAPPDATA\Programs\Sidelobe"
!macroend

!macro ForEachBundle MACRO
  !define ACTION ${MACRO}
  !include "${BUNDLES}"
  !undef ACTION
!macroend

!macro Fail TEXT
  MessageBox MB_ICONSTOP "${TEXT}" /SD IDOK
  SetErrorLevel 1
  Abort "${TEXT}"
!macroend

!macro RemoveBundle NAME
  RMDir /r "$Plugins\VST3\${NAME}.vst3"
  Delete "$Plugins\CLAP\${NAME}.clap"
  ${If} ${FileExists} "$Plugins\VST3\${NAME}.vst3"
  ${OrIf} ${FileExists} "$Plugins\CLAP\${NAME}.clap"
    !insertmacro Fail "The installed ${NAME} in $Plugins cannot be removed. Close every program that uses it, and try again. It may take an administrator."
  ${EndIf}
!macroend

; Removes what the installer has written, by name. Presets are elsewhere, and stay.
!macro RemoveAll
  !insertmacro ForEachBundle RemoveBundle
  RMDir /r "$INSTDIR\docs"
  Delete "$INSTDIR\sidelobe.exe"
  Delete "$INSTDIR\sidelobe-live.exe"
  Delete "$SMPROGRAMS\Sidelobe Live.lnk"
  Delete "$INSTDIR\README.md"
  Delete "$INSTDIR\*LICENSE*"
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR"
  DeleteRegKey SHCTX "${LISTING}"
!macroend

!macro RemoveEverywhere
  SetRegView 64
  !insertmacro ForThisUser
  !insertmacro RemoveAll
  !insertmacro ForAllUsers
  !insertmacro RemoveAll
!macroend
