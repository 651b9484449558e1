# SPDX-License-Identifier: GPL-2.0-or-later
"""The public names are exactly those in promised.txt, from which no line may ever be removed.

promises.py PROMISED LIBRARY, with the plugin on its path.
"""
import difflib
import pathlib
import subprocess
import sys

import gi

gi.require_version("Gst", "1.0")
from gi.repository import GObject, Gst  # noqa: E402


def symbols(library):
    table = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    names = (line.split()[-1] for line in table.splitlines())
    # The linker and the sanitizers add names of their own.
    return (f"symbol {name}" for name in names if not name.startswith("_"))


def describe_property(element, spec):
    words = [spec.value_type.name]
    if spec.value_type.is_a(GObject.TYPE_ENUM):
        words.append("default=" + element.get_property(spec.name).value_nick)
    elif not spec.value_type.is_a(GObject.TYPE_BOXED) and spec.value_type.name != "GstValueArray":
        words.append(f"default={element.get_property(spec.name)}")
    if hasattr(spec, "minimum"):
        words.append(f"from={spec.minimum} to={spec.maximum}")
    if not spec.flags & GObject.ParamFlags.WRITABLE:
        words.append("read-only")
    if spec.flags & Gst.PARAM_CONTROLLABLE:
        words.append("controllable")
    return " ".join(words)


def members(name):
    element = Gst.ElementFactory.make(name)
    for spec in element.list_properties():
        if spec.owner_type != element.__gtype__:
            continue
        yield f"property {name} {spec.name} {describe_property(element, spec)}"
        if spec.value_type.is_a(GObject.TYPE_ENUM):
            for number, value in type(element.get_property(spec.name)).__enum_values__.items():
                yield f"choice {name} {spec.name} {number} {value.value_nick}"
    for signal in GObject.signal_list_names(element.__gtype__):
        types = GObject.signal_query(signal, element.__gtype__).param_types
        yield f"signal {name} {signal} " + " ".join(kind.name for kind in types)


def fields(structure):
    for i in range(structure.n_fields()):
        name = structure.nth_field_name(i)
        yield f"field {structure.get_name()} {name} {structure.get_field_type(name).name}"


def message_fields(mode):
    pipeline = Gst.parse_launch(
        "audiotestsrc num-buffers=20 ! fdfirconv name=filter taps=0.3,0.4,0.3 coefficient-bits=4 "
        f"! fdfiranalyze mode={mode} min-sndr=200 ! fakesink"
    )
    pipeline.set_state(Gst.State.PLAYING)
    wanted = Gst.MessageType.ELEMENT | Gst.MessageType.ERROR | Gst.MessageType.EOS
    while True:
        message = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, wanted)
        if message.type != Gst.MessageType.ELEMENT:
            break
        yield from fields(message.get_structure())
    yield from fields(pipeline.get_by_name("filter").get_property("plan"))
    pipeline.set_state(Gst.State.NULL)


Gst.init(None)
found = {*symbols(sys.argv[2]), *members("fdfirconv"), *members("fdfiranalyze")}
found |= {*message_fields("reference"), *message_fields("tone")}
promised = pathlib.Path(sys.argv[1]).read_text().splitlines()
changes = list(difflib.unified_diff(promised, sorted(found), "promised", "found", n=0, lineterm=""))
print("\n".join(changes))
sys.exit(1 if changes else 0)
