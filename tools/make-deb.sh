#!/bin/sh
# Builds target/deb/dissect_VERSION_ARCH.deb, with man pages and shell completions. Needs dpkg-deb.
set -eu
cd "$(dirname "$0")/.."
cargo build --profile dist --locked
program=target/dist/dissect
version=$($program --version | cut -d' ' -f2)
architecture=$(dpkg --print-architecture)
root=target/deb/root
share=$root/usr/share

umask 022
rm -rf target/deb
mkdir -p $root/DEBIAN $share/man/man1 $share/doc/dissect $share/bash-completion/completions \
    $share/zsh/vendor-completions $share/fish/vendor_completions.d
install -Ds $program $root/usr/bin/dissect
$program manual $share/man/man1
gzip -9n $share/man/man1/*
$program completions bash >$share/bash-completion/completions/dissect
$program completions zsh >$share/zsh/vendor-completions/_dissect
$program completions fish >$share/fish/vendor_completions.d/dissect.fish
cp -r README.md $share/doc/dissect
install -Dm644 -t $share/doc/dissect/docs docs/*.md docs/*.svg
cat LICENSE-MIT LICENSE-APACHE >$share/doc/dissect/copyright

cat >$root/DEBIAN/control <<END
Package: dissect
Version: $version
Architecture: $architecture
Maintainer: The dissect project
Section: net
Priority: optional
Installed-Size: $(du -sk $root/usr | cut -f1)
Depends: libc6 (>= $(getconf GNU_LIBC_VERSION | cut -d' ' -f2)), libgcc-s1
Description: packet-capture dissector and analyzer
 Reads captures with Wireshark's field names and filters, in a terminal UI or as
 text, and gives back the files, movies and mail that they carried.
END
dpkg-deb --root-owner-group --build $root "target/deb/dissect_${version}_$architecture.deb"
