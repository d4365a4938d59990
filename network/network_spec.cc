#include "network/network_spec.h"

#include "absl/strings/str_format.h"
#include "network/topology.h"
#include "record/name_table.h"
#include "record/status_macros.h"

namespace omegasim {

absl::StatusOr<NetworkSpec> NetworkSpec::Resolved(int modules) const {
  ASSIGN_OR_RETURN(const Wiring* wiring,
                   FindByName(Wirings(), "network.topology", topology));
  if (buffering != "single" && buffering != "double") {
    return absl::InvalidArgumentError("unknown network.buffering \"" +
                                      buffering +
                                      "\"; choose from single, double");
  }
  if (radix < 2 || radix > kMaxRadix || channels < 1 || ports < 0 ||
      ports > kMaxPorts) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "network.radix must be from 2 to %d, network.ports at most %d, and "
        "network.channels at least 1",
        kMaxRadix, kMaxPorts));
  }
  if (ports != 0 && ports < modules) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "network.ports is %d, too few for %d modules", ports, modules));
  }
  NetworkSpec resolved = *this;
  resolved.ports = std::max(ports, modules);
  if (wiring->medium == Medium::kRing) return resolved;
  int power = 1;
  while (power < resolved.ports) power *= radix;
  if (ports != 0 && ports != power) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%d ports is not a power of the radix %d; the next is %d", ports, radix,
        power));
  }
  resolved.ports = power;
  return resolved;
}

}  // namespace omegasim
