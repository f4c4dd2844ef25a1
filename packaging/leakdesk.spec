# For PyInstaller. `python packaging/run.py bundle` prepares the icon and runs it.
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

sys.path.insert(0, SPECPATH)
from notices import write_notices

from leakdesk import __version__
from leakdesk.cli.commands import COMMANDS

ROOT = Path(SPECPATH).parent
ICON = str(ROOT / "build" / "icon.png")
UNUSED_QT_MODULES = "DBus Network Qml Quick QuickWidgets Sql Xml PrintSupport Concurrent Designer Help UiTools"
UNUSED_FILES = re.compile(
    r"Qt6(Qml|Quick|Pdf|VirtualKeyboard|Network|EglFS|EglFs)|[/\\]translations[/\\]|sample_data"
    r"|plugins[/\\](egldeviceintegrations|generic|networkinformation|tls)[/\\]"
    r"|q(eglfs|linuxfb|minimalegl|vkkhrdisplay|vnc|pdf|gtk3|tvirtualkeyboard\w*)\.|opengl32sw"
    # Only the GTK theme needs these.
    r"|lib(gtk-3|gdk|pango|cairo|atk|atspi|epoxy|gio|gobject|gmodule|thai|datrie|pixman|mount|blkid|selinux)"
    r"|libX(composite|cursor|damage|fixes|i|inerama|randr|render)\."
    # Only Qt's network module needs these.
    r"|lib(gssapi|krb5|k5crypto|keyutils|com_err)"
    r"|sboms|pdfcorefonts|fonts[/\\]afm|mpl-data[/\\]images|q(tiff|webp|tga|wbmp|icns)\."
    # The window takes its icons from one of QtAwesome's fonts.
    r"|qtawesome[/\\]fonts[/\\](?!materialdesignicons6)"
)

found = Analysis(
    [str(ROOT / "packaging" / "launcher.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(ROOT / "resources"), "leakdesk/resources"),
        (str(ROOT / "docs"), "leakdesk/docs"),
        (str(ROOT / "README.md"), "leakdesk"),
        *collect_data_files("qtawesome"),
        # The support bundle gives their versions.
        *(item for name in ("numpy", "PySide6-Essentials", "pyqtgraph", "pyserial") for item in copy_metadata(name)),
    ],
    # These are imported by name, where PyInstaller cannot see it.
    hiddenimports=[
        *collect_submodules("serial.urlhandler"),
        *collect_submodules("wakepy"),
        *(f"leakdesk.cli.{command.module}" for command in COMMANDS.values()),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg", "SVG"]}},
    excludes=[
        *(f"PySide6.Qt{name}" for name in UNUSED_QT_MODULES.split()),
        *("tkinter", "pytest", "_pytest", "mypy", "setuptools", "pyqtgraph.opengl", "pyqtgraph.examples"),
        *("readline", "psutil", "pygments", "PIL._avif", "PIL.AvifImagePlugin"),
    ],
)
binaries, datas = ([item for item in part if not UNUSED_FILES.search(item[0])] for part in (found.binaries, found.datas))
write_notices(ROOT / "build" / "THIRD-PARTY.txt", [Path(source) for _, source, kind in binaries if kind == "BINARY"])

archive = PYZ(found.pure)
# Elsewhere than on Linux, a program is either for the terminal or for the desktop.
programs = [
    EXE(archive, found.scripts, exclude_binaries=True, name=name, console=console, argv_emulation=not console,
        icon=None if sys.platform == "linux" else ICON)
    for name, console in [("leakdesk-window", False), ("leakdesk", True)][sys.platform == "linux" :]
]
folder = COLLECT(*programs, binaries, datas, name="leakdesk")

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name="LeakDesk.app",
        icon=ICON,
        version=__version__,
        bundle_identifier="leakdesk.LeakDesk",
        info_plist={
            "CFBundleExecutable": "leakdesk-window",
            "LSBackgroundOnly": False,
            "CFBundleDocumentTypes": [
                {"CFBundleTypeName": "LeakDesk logbook", "CFBundleTypeExtensions": ["leakdesk"], "CFBundleTypeRole": "Editor"}
            ],
        },
    )
