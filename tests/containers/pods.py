"""Makes pods of rendered manifests: pods.py IMAGE SUBNET DIR < YAML.

podman plays no StatefulSets, Services or Jobs, so this stands in for their
controllers. Each pod is written to DIR/NAME.yaml. The coordinator is to be at
SUBNET.10, and the nodes from SUBNET.20 on. A mounted Secret is DIR/SECRET/.
"""

import copy
import sys
from pathlib import Path
from typing import Any, Iterator

import yaml

Manifest = dict[str, Any]


def pod(owner: Manifest, name: str) -> Manifest:
    template = copy.deepcopy(owner["spec"]["template"])
    template["metadata"]["name"] = name
    return {"apiVersion": "v1", "kind": "Pod", **template}


def pods_of(owner: Manifest) -> Iterator[Manifest]:
    name, spec = owner["metadata"]["name"], owner["spec"]
    if owner["kind"] == "Deployment":
        yield pod(owner, name)
    elif owner["kind"] == "StatefulSet":
        for index in range(spec["replicas"]):
            made = pod(owner, f"{name}-{index}")
            for claim in spec["volumeClaimTemplates"]:
                volume = claim["metadata"]["name"]
                made["spec"].setdefault("volumes", []).append({
                    "name": volume, "persistentVolumeClaim": {
                        "claimName": f"{volume}-{name}-{index}"}})
            yield made
    elif owner["kind"] == "Job":
        for index in range(spec["completions"]):
            made = pod(owner, f"{name}-{index}")
            made["spec"]["containers"][0]["env"].append(
                {"name": "JOB_COMPLETION_INDEX", "value": str(index)})
            yield made


def main() -> None:
    image, subnet, folder = sys.argv[1:]
    for owner in yaml.safe_load_all(sys.stdin):
        for made in pods_of(owner):
            spec = made["spec"]
            container = spec["containers"][0]
            container["image"] = image
            container["args"] = [
                argument.replace("$(POD_NAME)", made["metadata"]["name"])
                for argument in container["args"]]
            # podman would publish them on the host.
            container.pop("ports", None)
            # podman 4.3 crashes on a Secret's volume, or leaves it empty.
            for volume in spec.get("volumes", []):
                if secret := volume.pop("secret", None):
                    volume["hostPath"] = {
                        "path": f"{folder}/{secret['secretName']}"}
            # The Services' names, and no resolver outside the pod.
            names = {10: "omegasim-coordinator",
                     20: "omegasim-node-0.omegasim-node",
                     21: "omegasim-node-1.omegasim-node"}
            spec["hostAliases"] = [{"ip": f"{subnet}.{n}", "hostnames": [name]}
                                   for n, name in names.items()]
            spec["dnsConfig"] = {"nameservers": ["127.0.0.1"]}
            Path(folder, made["metadata"]["name"] + ".yaml").write_text(
                yaml.safe_dump(made))


if __name__ == "__main__":
    main()
