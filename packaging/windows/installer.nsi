; The per-user Windows installer. packaging/make.py defines VERSION, FOLDER, ICON, KILOBYTES and OUT.
!if /FileExists "${NSISDIR}\Stubs\lzma_solid-amd64-unicode"
  Target amd64-unicode
!else
  Unicode true
!endif
!include MUI2.nsh
!include LogicLib.nsh

!define WINDOW "$INSTDIR\tidalgui-window.exe"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\TidalGUI"
!define PROJECT "Software\Classes\TidalGUI.Project"

Name "TidalGUI"
OutFile "${OUT}"
BrandingText "TidalGUI ${VERSION}"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma
; The folder is fixed, so that an upgrade finds it and the uninstaller removes nobody else's files.
InstallDir "$LOCALAPPDATA\Programs\TidalGUI"
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "TidalGUI"
VIAddVersionKey FileDescription "TidalGUI installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "BSD 3-Clause licence"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "This installs TidalGUI ${VERSION} for you alone. It needs no administrator and no \
  network.$\r$\n$\r$\nAn earlier version is replaced. Your projects and settings are kept.$\r$\n$\r$\n\
  TidalGUI is under the BSD 3-Clause licence. It uses Qt and PySide6 under the GNU Lesser General Public License \
  (LGPL), version 3. Every licence is installed with it, in the folder _internal\licences."
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes TidalGUI and its cache of imported samples. Your instrument \
  files, projects, reports and presets stay where they are."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows does not let a running program be opened for writing.
!macro WaitUntilClosed PROGRAM
  ${DoWhile} ${FileExists} "${PROGRAM}"
    ClearErrors
    FileOpen $0 "${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${ExitDo}
    ${EndIf}
    MessageBox MB_RETRYCANCEL "TidalGUI is running. Save your work and close it, then press Retry." \
      /SD IDCANCEL IDRETRY +2
    Abort "TidalGUI is running, so nothing was changed."
  ${Loop}
!macroend

!macro RemoveProgram
  !insertmacro WaitUntilClosed "${WINDOW}"
  !insertmacro WaitUntilClosed "$INSTDIR\tidalgui.exe"
  ${If} ${FileExists} "$INSTDIR\tidalgui.exe"
    RMDir /r "$INSTDIR\_internal"
  ${EndIf}
  Delete "${WINDOW}"
  Delete "$INSTDIR\tidalgui.exe"
  Delete "$INSTDIR\tidalgui.pkg"
  Delete "$INSTDIR\tidalgui-window.pkg"
  RMDir /r "$LOCALAPPDATA\TidalGUI\compiled"
!macroend

!macro RefreshIcons
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${FOLDER}\*"
  ; Each program reads the same code from a file of its own name. Not every disk can link them.
  System::Call 'kernel32::CreateHardLink(t "$INSTDIR\tidalgui-window.pkg", t "$INSTDIR\tidalgui.pkg", p 0) i .r0'
  ${If} $0 = 0
    CopyFiles /SILENT "$INSTDIR\tidalgui.pkg" "$INSTDIR\tidalgui-window.pkg"
  ${EndIf}
  WriteUninstaller "$INSTDIR\uninstall.exe"
  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\TidalGUI.lnk" "${WINDOW}"
  WriteRegStr HKCU "Software\Classes\.tidal" "" "TidalGUI.Project"
  WriteRegStr HKCU "${PROJECT}" "" "TidalGUI project"
  WriteRegStr HKCU "${PROJECT}\DefaultIcon" "" '"${WINDOW}",0'
  WriteRegStr HKCU "${PROJECT}\shell\open\command" "" '"${WINDOW}" "%1"'
  WriteRegStr HKCU "${LISTING}" DisplayName "TidalGUI"
  WriteRegStr HKCU "${LISTING}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${LISTING}" DisplayIcon "${WINDOW}"
  WriteRegStr HKCU "${LISTING}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${LISTING}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${LISTING}" EstimatedSize ${KILOBYTES}
  WriteRegDWORD HKCU "${LISTING}" NoModify 1
  WriteRegDWORD HKCU "${LISTING}" NoRepair 1
  !insertmacro RefreshIcons
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\TidalGUI.lnk"
  RMDir /r "$LOCALAPPDATA\TidalGUI\Cache"
  ReadRegStr $0 HKCU "Software\Classes\.tidal" ""
  ${If} $0 == "TidalGUI.Project"
    DeleteRegKey HKCU "Software\Classes\.tidal"
  ${EndIf}
  DeleteRegKey HKCU "${PROJECT}"
  DeleteRegKey HKCU "${LISTING}"
  !insertmacro RefreshIcons
SectionEnd
