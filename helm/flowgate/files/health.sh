#!/usr/bin/env bash
# health.sh HOST PORT GROUP...: asks every address of HOST for each health group, and fails unless all are up.
# It needs only what the gateway's image has.
set -u
host=$1 port=$2
shift 2

addresses=$(getent ahosts "$host" | cut -d ' ' -f 1 | sort -u)
if [[ -z $addresses ]]; then
  echo "$host has no address: no replica is running"
  exit 1
fi

status=0
for address in $addresses; do
  for group in "$@"; do
    request="GET /actuator/health/$group HTTP/1.0"
    answer=$(printf '%s\r\n\r\n' "$request" |
      timeout 10 bash -c "exec 3<>/dev/tcp/$address/$port && cat >&3 && head -c 65536 <&3" 2>&1)
    if [[ $answer == HTTP/1.?" 200 "* ]]; then
      echo "$address $group: up"
    else
      echo "$address $group: DOWN: $(tail -n 1 <<<"${answer:-no answer}")"
      status=1
    fi
  done
done
exit $status
