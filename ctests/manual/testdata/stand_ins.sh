# Keeps the manual's commands off the network and inside the test's own home folder.

# Fills $CLONE with the project and what has been built, and with the reader's own prog.c and prog.
copy_project() {
  set -eo pipefail
  tar -C "$1" -cf - --format=posix --exclude=./.git --exclude=./build/demo --exclude='./build/arm64*' . | tar -xf -
  cp examples/05-bounded-buffer/semaphores.c prog.c
  cc -pthread prog.c -o prog
  mkdir ~/project
  cp prog.c ~/project
  echo 'prog: prog.c' >~/project/Makefile
}

git() {
  [[ $1 == clone ]] || return 127
  ln -sfn "$CLONE" "$(basename "${*: -1}" .git)"
}

go() {
  if [[ $1 == install && $2 == */cmd/goposix@* ]]; then
    command go -C "$CLONE" install ./cmd/goposix
  else
    command go "$@"
  fi
}

sudo() {
  case $1 in
  make) "$@" ;;
  ldconfig) ;;
  *) return 127 ;;
  esac
}

make() {
  case " $* " in
  *" test "* | *" bench "*) command make --dry-run "$@" ;;
  *" install "*) command make "$@" PREFIX=~/.local ;;
  *" demo "*) command make "$@" DEMO_ITEMS=1000 ;;
  *" CC="*) command make -C ~/project "$@" ;;
  *) command make "$@" ;;
  esac
}
