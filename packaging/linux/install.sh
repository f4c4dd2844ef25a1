#!/bin/sh
# Installs the bundle that holds this script, for all users. With DESTDIR set, it only lays the files out there.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
root=${DESTDIR:-}
share=$root/usr/local/share
[ -x "$here/../leakdesk" ] || { echo "Run the copy of this script that is in the unpacked bundle." >&2; exit 2; }
[ -n "$root" ] || [ "$(id -u)" = 0 ] || { echo "Run this with sudo." >&2; exit 2; }

# The old version goes only once the new one is whole.
mkdir -p "$root/opt" "$root/usr/local/bin"
rm -rf "$root/opt/leakdesk.new"
cp -RP "$here/.." "$root/opt/leakdesk.new"
chmod -R a+rX "$root/opt/leakdesk.new"
rm -rf "$root/opt/leakdesk"
mv "$root/opt/leakdesk.new" "$root/opt/leakdesk"
ln -sf /opt/leakdesk/leakdesk "$root/usr/local/bin/leakdesk"

cd "$root/opt/leakdesk/linux"
install -Dm644 -t "$share/applications" leakdesk.desktop
install -Dm644 -t "$share/icons/hicolor/scalable/apps" leakdesk.svg
install -Dm644 -t "$share/mime/packages" leakdesk.xml
install -Dm644 -t "$root/etc/udev/rules.d" 70-leakdesk.rules
install -Dm644 -t "$root/etc/systemd/system" leakdesk-record.service
[ -z "$root" ] || exit 0

# A gateway with no desktop lacks the first two.
update-mime-database "$share/mime" || true
update-desktop-database "$share/applications" || true
udevadm control --reload || true
id leakdesk >/dev/null 2>&1 || useradd --system --home-dir /var/lib/leakdesk --shell /usr/sbin/nologin leakdesk
systemctl daemon-reload || true
echo "LeakDesk is installed. Plug the manager in again."
