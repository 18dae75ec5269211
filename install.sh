#!/bin/sh
# Builds slicefold, and installs the program, the libraries, the headers, a CMake package and a pkg-config file.
# Further arguments go to cargo, such as `--features systemverilog`. With SLICEFOLD_BUILD set to a folder that
# holds the program and both libraries, nothing is built.
set -eu

case ${1:--} in
-*) echo "usage: $0 PREFIX [cargo options]" >&2 && exit 2 ;;
esac
prefix=$1
shift
root=$(cd "$(dirname "$0")" && pwd)
build=${SLICEFOLD_BUILD:-${CARGO_TARGET_DIR:-$root/target}/release}
[ -n "${SLICEFOLD_BUILD:-}" ] || cargo build --release --locked --manifest-path "$root/Cargo.toml" "$@"
version=$("$build/slicefold" --version | cut -d ' ' -f 2)

mkdir -p "$prefix/bin" "$prefix/include" "$prefix/lib/pkgconfig" "$prefix/lib/cmake/slicefold"
install -m 755 "$build/slicefold" "$prefix/bin"
install -m 644 "$root/include/slicefold.h" "$root/include/slicefold.hpp" "$prefix/include"
for library in "$build"/libslicefold.so "$build"/libslicefold.dylib; do
    [ ! -e "$library" ] || install -m 755 "$library" "$prefix/lib"
done
for file in "$root"/include/cmake/*.cmake; do
    sed "s/@VERSION@/$version/" "$file" > "$prefix/lib/cmake/slicefold/${file##*/}"
done
sed "s/@VERSION@/$version/" "$root/include/slicefold.pc" > "$prefix/lib/pkgconfig/slicefold.pc"

# Rust's archive exposes its runtime's symbols, which clash with those of any other Rust library in the same program.
# With GNU binutils it is relinked into one object that shows only slf_*.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
roots=$(sed -n 's/^[a-z].*[ *]\(slf_[a-z_]*\)(.*/--undefined=\1/p' "$root/include/slicefold.h" | grep -v plugin_entry)
# shellcheck disable=SC2086
if ld -r --gc-sections --force-group-allocation $roots "$build/libslicefold.a" -o "$work/slicefold.o" 2> /dev/null &&
    objcopy --wildcard --keep-global-symbol='slf_*' --strip-debug -R .llvmbc -R .llvmcmd "$work/slicefold.o" &&
    ar rcs "$work/libslicefold.a" "$work/slicefold.o"; then
    install -m 644 "$work/libslicefold.a" "$prefix/lib"
else
    echo "note: without GNU binutils, libslicefold.a keeps the Rust runtime's symbols visible" >&2
    install -m 644 "$build/libslicefold.a" "$prefix/lib"
fi
echo "installed slicefold $version in $prefix"
