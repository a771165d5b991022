#!/bin/sh
# Installs the build tree under $DESTDIR$PREFIX, or removes it from there. Run by make, which sets
# PREFIX, DESTDIR, BUILD, VERSION and SOVERSION.
set -eu
umask 022

# Not every shell expands the tilde in "make PREFIX=~/.local".
case $PREFIX in
\~ | \~/*) PREFIX=$HOME${PREFIX#\~} ;;
esac
root=${DESTDIR:-}$PREFIX

# Folders that hold nothing but our files.
own_folders="include/goposix lib/goposix lib/cmake/goposix share/goposix share/doc/goposix"

# put MODE PATH: writes standard input to a new file, so that running programs keep the old one.
put() {
  mkdir -p -- "$(dirname -- "$root/$2")"
  cat >"$root/$2.new"
  chmod -- "$1" "$root/$2.new"
  mv -f -- "$root/$2.new" "$root/$2"
}

put_template() {
  sed -e "s/@VERSION@/$VERSION/g" -e "s/@SOVERSION@/$SOVERSION/g" "tools/packaging/${1##*/}.in" | put 644 "$1"
}

# put_output PATH ARG...: installs what the command prints.
put_output() {
  path=$1
  shift
  text=$("$BUILD/bin/goposix" "$@")
  printf '%s\n' "$text" | put 644 "$path"
}

remove_own_folders() {
  for folder in $own_folders; do
    if [ -e "$root/$folder/go.mod" ]; then
      echo "$root/$folder holds source code, and would be removed: move it, or choose another PREFIX" >&2
      exit 1
    fi
  done
  for folder in $own_folders; do
    rm -rf -- "${root:?}/$folder"
  done
}

install_files() {
  if ! mkdir -p -- "$root/bin" "$root/lib" || [ ! -w "$root/bin" ] || [ ! -w "$root/lib" ]; then
    echo "cannot write to $root: use sudo, or \"make install PREFIX=\$HOME/.local\"" >&2
    exit 1
  fi
  remove_own_folders
  put 755 bin/goposix <"$BUILD/bin/goposix"
  put 644 "lib/libgoposix.so.$VERSION" <"$BUILD/lib/libgoposix.so.$VERSION"
  ln -sf -- "libgoposix.so.$VERSION" "$root/lib/libgoposix.so.$SOVERSION"
  ln -sf -- "libgoposix.so.$SOVERSION" "$root/lib/libgoposix.so"
  for folder in include/goposix lib/goposix share/goposix; do
    if [ -d "$BUILD/$folder" ]; then
      mkdir -p -- "$root/$folder"
      cp -R -- "$BUILD/$folder/." "$root/$folder"
      chmod -R -- a+rX "$root/$folder"
    fi
  done

  put_template lib/pkgconfig/goposix.pc
  put_template lib/cmake/goposix/goposix-config.cmake
  put_template lib/cmake/goposix/goposix-config-version.cmake
  put_output share/man/man1/goposix.1 manual
  put_output share/bash-completion/completions/goposix completion bash
  put_output share/zsh/site-functions/_goposix completion zsh
  put_output share/fish/vendor_completions.d/goposix.fish completion fish
  # With all that the pages link to.
  for page in README.md LICENSE docs/* bench/README.md include/goposix.h $(find examples -name '*.md' -o -name '*.[ch]' -o -name main.go); do
    if [ -f "$page" ]; then
      put 644 "share/doc/goposix/$page" <"$page"
    fi
  done
}

uninstall_files() {
  remove_own_folders
  rm -f -- "$root/bin/goposix" "$root/lib/libgoposix.so" "$root/lib/libgoposix.so".[0-9]* \
    "$root/lib/pkgconfig/goposix.pc" "$root/share/man/man1/goposix.1" \
    "$root/share/bash-completion/completions/goposix" "$root/share/zsh/site-functions/_goposix" \
    "$root/share/fish/vendor_completions.d/goposix.fish"
}

if [ "$(realpath -m -- "$root/")" = "$(realpath -m -- "$BUILD")" ] || [ "$(realpath -m -- "$root/")" = "$(pwd -P)" ]; then
  echo "PREFIX must not be the source tree or the build tree" >&2
  exit 1
fi

case ${1:-} in
install) install_files ;;
uninstall) uninstall_files ;;
*)
  echo "usage: $0 install|uninstall" >&2
  exit 2
  ;;
esac

# The loader finds libraries in the system's folders through its cache.
case ${root%/} in
/usr | /usr/local) PATH=$PATH:/sbin ldconfig || echo "run ldconfig as root to finish" >&2 ;;
esac
