#!/bin/sh
# installed.sh PLUGIN-FOLDER: run by `meson install` where GStreamer does not look by itself.
[ -z "${DESTDIR:-}" ] || exit 0
cat <<EOT

GStreamer does not search this prefix. For it to find the plugin, set

    export GST_PLUGIN_PATH="$1"

and to build against the library,

    export PKG_CONFIG_PATH="${1%/*}/pkgconfig" LD_LIBRARY_PATH="${1%/*}"

EOT
