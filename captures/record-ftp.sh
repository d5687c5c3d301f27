#!/bin/sh
# Records curl talking to vsftpd on the loopback of a private network namespace.
# Usage, as root: captures/record-ftp.sh OUT.pcap
set -eu
[ -n "${IN_NAMESPACE:-}" ] || IN_NAMESPACE=1 exec unshare --net "$0" "$@"

out=$1
work=$(mktemp -d)
trap 'kill $server $recorder 2>/dev/null; rm -rf "$work"' EXIT
mkdir -p "$work/root/pub" "$work/root/incoming" "$work/empty"
seq 1 3000 >"$work/root/pub/numbers.txt"
seq 1 500 | gzip -n >"$work/root/pub/numbers.gz"
seq 100 200 >"$work/upload.txt"
touch -d '2020-01-01 00:00 UTC' "$work"/root/pub/*
chmod 755 "$work"
chmod 777 "$work/root/incoming"
cat >"$work/vsftpd.conf" <<END
listen=YES
listen_address=127.0.0.1
anonymous_enable=YES
anon_root=$work/root
anon_upload_enable=YES
write_enable=YES
secure_chroot_dir=$work/empty
seccomp_sandbox=NO
END

ip link set lo up mtu 1500
vsftpd "$work/vsftpd.conf" &
server=$!
tcpdump -i lo -U --immediate-mode -w - tcp >"$out" 2>/dev/null &
recorder=$!
sleep 1

fetch() { curl --silent --noproxy '*' --user anonymous:opensesame --output /dev/null "$@"; }
fetch ftp://127.0.0.1/pub/
fetch ftp://127.0.0.1/pub/numbers.txt
fetch --ftp-port - ftp://127.0.0.1/pub/numbers.gz
fetch --disable-epsv --upload-file "$work/upload.txt" ftp://127.0.0.1/incoming/
fetch ftp://127.0.0.1/pub/absent.bin || true
sleep 1
