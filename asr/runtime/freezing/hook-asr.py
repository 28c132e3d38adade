"""A frozen program needs the shipped files, and the modules that are imported on first use."""

from importlib.util import find_spec

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from asr.runtime.shipped import shipped_file

_models = shipped_file("english.npz").parent
datas = [
    (str(path), "asr/models")
    for path in _models.iterdir()
    if path.suffix in (".npz", ".md", ".wav")
]
for _package in filter(
    find_spec, ("asr", "unicode_rbnf", "hassil", "home_assistant_intents", "wyoming")
):
    datas += collect_data_files(_package)
hiddenimports = [
    *collect_submodules("asr", filter=lambda name: not name.startswith("asr.runtime.freezing")),
    *collect_submodules("confidence"),
    *collect_submodules("jitcache"),
]
