#!/usr/bin/env bash
# Builds the image, and runs a sort and the experiment Job across podman pods
# made from the rendered manifests. Needs root; `./dev containers` calls it.
set -euo pipefail

root=$(cd "$(dirname "$0")/../.." && pwd)
if ((EUID != 0)); then
  echo "skipped: the container test needs root" >&2
  exit 0
fi

# Images, volumes and networks live in a store of the test's own.
store=$root/build/containers
work=$(mktemp -d)
subnet=198.51.100
image=localhost/omegasim:test
mkdir -p "$store/networks" "$work/pods"
export CONTAINERS_CONF=$work/containers.conf
cat >"$CONTAINERS_CONF" <<END
[containers]
default_ulimits = ["nofile=1024:1024", "nproc=4096:4096"]
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "none"
[network]
network_backend = "netavark"
network_config_dir = "$store/networks"
END
podman() { command podman --root "$store/images" --runroot /run/omegasim-test "$@"; }

clean_up() {
  (($? == 0)) || for container in $(podman ps --all --quiet); do
    podman logs --names --tail 20 "$container" >&2 || true
  done
  podman pod rm --all --force --time 2
  podman volume rm --all --force
  podman secret rm --all
  podman network prune --force
  rm -rf "$work"
} >/dev/null
trap clean_up EXIT

build_image() {
  podman image exists localhost/debian-base ||
    mmdebstrap --quiet --variant=minbase bookworm - | podman import -q - localhost/debian-base
  # The same source path and compiler cache as the checkout's own build.
  podman build --network host --layers=false -f "$root/deploy/Containerfile" -t "$image" \
    --build-arg BASE=localhost/debian-base --build-arg "SOURCE=$root" \
    -v "$(ccache -k cache_dir):/root/.cache/ccache" "$root"
}

# play POD LAST_BYTE_OF_ADDRESS
play() { podman kube play -q --network omegasim --ip "$subnet.$2" "$work/pods/$1.yaml" >/dev/null; }

client() {
  podman exec -i omegasim-node-0-node omegasim "$@" --cluster omegasim-coordinator:7400 --tls-ca /tls/ca.crt
}

check_sort() {
  client cluster status --wait 60
  client sort --table input </dev/null | cmp - "$work/expected"
}

[[ ${1:-} == --no-build ]] || build_image
podman image ls "$image"
podman network create --internal --disable-dns --subnet "$subnet.0/24" omegasim
kubectl kustomize "$root/deploy/kubernetes/overlays/tls" |
  /usr/bin/python3 "$root/tests/containers/pods.py" "$image" "$subnet" "$work/pods"
printf '{"token": "%s"}' "$(head -c 24 /dev/urandom | base64 | base64)" |
  podman secret create omegasim-token -
tls=$work/pods/omegasim-tls
mkdir "$tls"
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=omegasim-coordinator \
  -addext subjectAltName=DNS:omegasim-coordinator -keyout "$tls/tls.key" -out "$tls/tls.crt" 2>/dev/null
cp "$tls/tls.crt" "$tls/ca.crt"
chmod -R a+rX "$tls"
play omegasim-node-0 20
play omegasim-node-1 21
play omegasim-coordinator 10

podman run --rm --network none "$image" gen --records 500k >"$work/input"
LC_ALL=C sort -s "$work/input" >"$work/expected"
client cluster status --wait 60 >/dev/null
client cluster load input --temp-dir /data <"$work/input"
check_sort

podman healthcheck run omegasim-coordinator-coordinator
podman healthcheck run omegasim-node-1-node

echo "Deleting a node's pod and volume during a sort"
client sort --table input </dev/null 2>"$work/messages" | {
  dd bs=100 count=1 iflag=fullblock status=none
  podman pod rm --force --time 0 omegasim-node-1 >&2
  podman volume rm data-omegasim-node-1 >&2
  cat
} | cmp - "$work/expected"
grep 'begins again' "$work/messages"
play omegasim-node-1 21
check_sort
[[ $(client cluster tables) == *whole* ]]

for index in 0 1; do
  play "omegasim-experiment-$index" "3$index"
  status=$(podman wait "omegasim-experiment-$index-experiment")
  podman logs "omegasim-experiment-$index-experiment"
  podman pod rm "omegasim-experiment-$index" >/dev/null
  ((status == 0))
done
results=$(podman volume inspect -f '{{.Mountpoint}}' omegasim-results)/strong/results.csv
cut -d, -f1-6 "$results"
[[ $(grep -c ',true,' "$results") == $(($(wc -l <"$results") - 1)) ]]
echo "The sort and the experiment ran across the pods."
