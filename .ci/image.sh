#!/usr/bin/env bash
# Runs the Dockerfile's command and health check with no container engine: as its user, with its
# variables, in a root that holds only the binary and its libraries.
#
# Usage, as root: unshare --net .ci/image.sh BINARY EMPTY_DIRECTORY
# In that network of its own, the image's address is open to loopback alone.
set -euo pipefail
binary=$1 root=$2
dockerfile=$(dirname "$0")/../Dockerfile

# The words after an instruction, with or without the brackets of JSON.
words() { sed -n "s/^$1 //p" "$dockerfile" | tr -d '[]",'; }
read -ra variables < <(words ENV)
read -ra entrypoint < <(words ENTRYPOINT)
read -ra arguments < <(words CMD)
read -ra health < <(words 'HEALTHCHECK .*CMD')
user=$(words USER)
[[ $user == [1-9]* ]]

chmod 755 "$root"
install -D "$binary" "$root${entrypoint[0]}"
for library in $(ldd "$binary" | grep -o '/[^ ]*'); do
  install -D "$library" "$root$library"
done
install -d -o "${user%:*}" -g "${user#*:}" "$root$(words VOLUME)"
install -m 644 examples/backbone.txt "$root"
install -m 644 <(echo "admin secret") "$root/tokens"
ip link set lo up

chroot=("$(command -v chroot)" --userspec="$user" "$root")
inside() { env -i "${variables[@]}" "${chroot[@]}" "$@"; }
remote() { inside "${entrypoint[@]}" remote --token secret "$@"; }
start() {
  exec {output}< <(exec env -i "${variables[@]}" REACHD_TOKEN_FILE=/tokens \
    "${chroot[@]}" "${entrypoint[@]}" "${arguments[@]}")
  server=$!
  trap 'kill "$server"' EXIT
  read -r -t 60 -u "$output" _
  inside "${health[@]}"
}
stop() {
  trap - EXIT
  kill "$server"
  wait "$server"
}

[[ $(inside "${entrypoint[@]}" "${arguments[@]}" 2>&1) == *--insecure* ]]
start
[[ $(stat -c %u:%g "/proc/$server") == "$user" ]]
remote load backbone /backbone.txt
remote fail backbone storm frankfurt paris
[[ $(remote check backbone storm london rome) == cut_off* ]]
stop
[[ $(inside "${health[@]}") == "not serving"* ]]
start
[[ $(remote check backbone storm london rome) == cut_off* ]]
stop
