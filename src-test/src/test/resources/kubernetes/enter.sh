#!/bin/sh
# enter.sh ROOT rw|ro JDK UID:GID ARGUMENTS-OF-ENV...: runs a command inside ROOT. Call it under `unshare --mount`.
set -eu
root=$1 mode=$2 jdk=$3 user=$4
shift 4

bind_read_only() {
    mkdir -p "$root$2"
    mount --bind -o ro "$1" "$root$2"
}

mount --bind "$root" "$root"
for folder in /usr /bin /lib /lib64; do
    [ ! -d $folder ] || bind_read_only $folder $folder
done
bind_read_only "$jdk" /opt/java/openjdk
mkdir -p "$root/proc" "$root/dev" "$root/tmp"
chmod 1777 "$root/tmp"
mount --rbind /proc "$root/proc"
for device in null random urandom; do
    touch "$root/dev/$device"
    mount --bind "/dev/$device" "$root/dev/$device"
done
mount -o "remount,bind,$mode" "$root"

exec chroot --userspec="$user" --groups= "$root" /usr/bin/env --ignore-environment "$@"
