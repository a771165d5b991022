#!/bin/sh
# Packs the build tree as a tarball, and as a .deb where dpkg-deb exists, in $BUILD/dist.
# Run by make, which sets GO, BUILD, VERSION and SOVERSION.
set -eu
umask 022

architecture=$($GO env GOARCH)
name=goposix-$VERSION-linux-$architecture
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$BUILD/dist"

# The binaries contain Go's runtime and other modules, whose licences must travel with them.
copy_licences() {
  modules=$($GO list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/goposix ./gobridge)
  printf 'go %s\n%s\n' "$($GO env GOROOT)" "$modules" | sort -u | while read -r module folder; do
    for licence in "$folder"/LICENSE* "$folder"/COPYING* "$folder"/NOTICE*; do
      if [ -f "$licence" ]; then
        install -D -m 644 "$licence" "$1/$module/${licence##*/}"
      fi
    done
  done
}

PREFIX=$stage/$name DESTDIR='' tools/packaging/install.sh install
copy_licences "$stage/$name/share/doc/goposix/licences"
tar -C "$stage" --sort=name --owner=0 --group=0 --numeric-owner -czf "$stage/tarball" "$name"
mv "$stage/tarball" "$BUILD/dist/$name.tar.gz"
echo "$BUILD/dist/$name.tar.gz"

if ! command -v dpkg-deb >/dev/null; then
  echo "no .deb was built: dpkg-deb is not installed" >&2
  exit 0
fi
package=$stage/package
mkdir -p "$package/DEBIAN"
mv "$stage/$name" "$package/usr"
gzip -9n "$package/usr/share/man/man1/goposix.1"
mv "$package/usr/share/zsh/site-functions" "$package/usr/share/zsh/vendor-completions"
# A library built on a newer system may need a newer glibc than the project does.
glibc=$({
  echo 2.34
  readelf --version-info "$BUILD/lib/libgoposix.so" | sed -n 's/.*Name: GLIBC_\([0-9][0-9.]*\).*/\1/p'
} | sort -V | tail -n 1)
sed -e "s/@VERSION@/$VERSION/" -e "s/@ARCHITECTURE@/$architecture/" -e "s/@GLIBC@/$glibc/" \
  -e "s/@SIZE@/$(du -sk "$package/usr" | cut -f 1)/" tools/packaging/control.in >"$package/DEBIAN/control"
echo "activate-noawait ldconfig" >"$package/DEBIAN/triggers"
deb=$BUILD/dist/goposix_${VERSION}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip --build "$package" "$deb" >/dev/null
echo "$deb"
