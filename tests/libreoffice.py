"""Opens files in a real LibreOffice and saves them again, as a user would, all in one start of it."""

import shutil
import subprocess
from pathlib import Path
from xml.sax.saxutils import escape

FILTERS = {"csv": "Text - txt - csv (StarCalc)", "xlsx": "Calc MS Excel 2007 XML"}
CSV_OPTIONS = "44,34,76,1"  # what its dialogue proposes: commas, quotation marks, UTF-8, from the first row
SAVE_AGAIN = """
Function Setting(name, value)
    Dim made As New com.sun.star.beans.PropertyValue
    made.Name = name
    made.Value = value
    Setting = made
End Function

Sub SaveAgain(source, target, filter, options)
    settings = Array(Setting("FilterName", filter), Setting("FilterOptions", options), Setting("Hidden", True))
    book = StarDesktop.loadComponentFromURL(source, "_blank", 0, settings)
    book.storeToURL(target, settings)
    book.close(True)
End Sub
"""
OFFICE = "http://openoffice.org/2000"


def program():
    on_a_mac = shutil.which("/Applications/LibreOffice.app/Contents/MacOS/soffice")
    found = shutil.which("soffice") or on_a_mac
    assert found, "LibreOffice is missing. `scripts/system-tools soffice` installs it."
    return found


def saved_again(files: dict[str, bytes], folder: Path) -> dict[str, bytes]:
    """By name. Its command line converts to one format at a time, so a macro does the work."""
    calls = []
    for name, content in files.items():
        source = folder / name
        source.write_bytes(content)
        extension = source.suffix.removeprefix(".")
        options = CSV_OPTIONS if extension == "csv" else ""
        target = folder / f"again-{name}"
        calls.append(f'SaveAgain("{source.as_uri()}", "{target.as_uri()}", "{FILTERS[extension]}", "{options}")')
    profile = folder / "profile"
    install_macro(profile, "\n".join([SAVE_AGAIN, "Sub Main", *calls, "StarDesktop.terminate()", "End Sub"]))
    command = [program(), f"-env:UserInstallation={profile.as_uri()}", "--headless", "macro:///Tests.Saving.Main"]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    return {name: (folder / f"again-{name}").read_bytes() for name in files}


def install_macro(profile: Path, source: str) -> None:
    library = profile / "user/basic/Tests"
    library.mkdir(parents=True)
    (library / "Saving.xba").write_text(
        f'<script:module xmlns:script="{OFFICE}/script" script:name="Saving" script:language="StarBasic">'
        f"{escape(source)}</script:module>"
    )
    (library / "script.xlb").write_text(
        f'<library:library xmlns:library="{OFFICE}/library" library:name="Tests">'
        '<library:element library:name="Saving"/></library:library>'
    )
    (library.parent / "script.xlc").write_text(
        f'<library:libraries xmlns:library="{OFFICE}/library" xmlns:xlink="http://www.w3.org/1999/xlink">'
        '<library:library library:name="Tests" xlink:href="$(USER)/basic/Tests/script.xlb/" library:link="false"/>'
        "</library:libraries>"
    )
    # Or its first start would put its own list of macros in place of this one.
    (profile / "user/registrymodifications.xcu").write_text(
        '<oor:items xmlns:oor="http://openoffice.org/2001/registry"><item oor:path="/org.openoffice.Setup/Office">'
        '<prop oor:name="ooSetupInstCompleted"><value>true</value></prop></item></oor:items>'
    )
