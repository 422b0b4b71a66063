#!/bin/sh
# Linux: adds the standalone folder that holds this script to the user's menu, and opens .natopti files with it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
folder=$(cd "$here/../.." && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/mime/packages" "$data/icons/hicolor/scalable/apps"
{
    grep -v '^Exec=' "$here/natopti.desktop"
    printf 'Exec="%s/natopti-gui" %%f\n' "$folder"
} > "$data/applications/natopti.desktop"
cp "$here/natopti-mime.xml" "$data/mime/packages/natopti.xml"
cp "$here/../natopti_gui/_bundled/resources/icon.svg" "$data/icons/hicolor/scalable/apps/natopti.svg"
if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database >/dev/null; then update-desktop-database "$data/applications"; fi
echo "NatOpti is in the menu, and opens .natopti files."
