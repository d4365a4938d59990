#include "network/topology.h"

#include <array>
#include <utility>

#include "record/name_table.h"

namespace omegasim {
namespace {

// `line` with its lowest digit and its digit `place` exchanged.
int SwapDigits(const Topology& t, int line, int place) {
  return line +
         (t.Digit(line, 0) - t.Digit(line, place)) * (t.Power(place) - 1);
}

int EnterOmega(const Topology& t, int stage, int line) {
  if (stage == 0) return line;
  return line * t.radix() % t.ports() + t.Digit(line, t.stages() - 1);
}

// Stage l joins the lines whose numbers differ in digit l - 1.
int EnterButterfly(const Topology& t, int stage, int line) {
  if (stage == 0) return line;
  if (stage < t.stages()) line = SwapDigits(t, line, stage);
  return SwapDigits(t, line, stage - 1);
}

// The butterfly's mirror image: the lowest digit comes first.
int EnterCube(const Topology& t, int stage, int line) {
  const int place = t.stages() - stage;
  if (place > 0) line = SwapDigits(t, line, place - 1);
  return stage == 0 ? line : SwapDigits(t, line, place);
}

// Output k of every switch leads to part k of the rest of the network.
int EnterBaseline(const Topology& t, int stage, int line) {
  if (stage == 0 || stage == t.stages()) return line;
  const int low = line % t.Power(stage + 1);
  return line - low + low / t.radix() + t.Digit(line, 0) * t.Power(stage);
}

int EnterTree(const Topology& t, int stage, int line) {
  return stage == t.stages() ? line : line / t.radix();
}

int HighDigitFirst(const Topology& t, int stage, int destination) {
  return t.Digit(destination, stage - 1);
}
int LowDigitFirst(const Topology& t, int stage, int destination) {
  return t.Digit(destination, t.stages() - stage);
}
int Upwards(const Topology& /*t*/, int /*stage*/, int /*destination*/) {
  return 0;
}

int OwnNumber(const Topology& /*t*/, int source) { return source; }

// The baseline network is the omega network with its inputs so renumbered.
int ReversedDigits(const Topology& t, int source) {
  int reversed = 0;
  for (int place = 0; place < t.stages(); ++place) {
    reversed = reversed * t.radix() + t.Digit(source, place);
  }
  return reversed;
}

}  // namespace

std::span<const Wiring> Wirings() {
  using enum Medium;
  static constexpr std::array<Wiring, 6> kWirings = {{
      {"omega", kMultistage, EnterOmega, HighDigitFirst, OwnNumber},
      {"butterfly", kMultistage, EnterButterfly, HighDigitFirst, OwnNumber},
      {"baseline", kMultistage, EnterBaseline, HighDigitFirst, ReversedDigits},
      {"cube", kMultistage, EnterCube, LowDigitFirst, OwnNumber},
      {"tree", kTree, EnterTree, Upwards, OwnNumber},
      {"ring", kRing, nullptr, nullptr, OwnNumber},
  }};
  return kWirings;
}

Topology::Topology(NetworkSpec spec)
    : spec_(std::move(spec)),
      wiring_(*FindByName(Wirings(), "", spec_.topology)) {
  for (; medium() != Medium::kRing && powers_.back() < ports(); ++stages_) {
    powers_.push_back(powers_.back() * radix());
  }
}

std::vector<Hop> Topology::Path(int source, int destination) const {
  std::vector<Hop> hops;
  hops.reserve(stages_);
  for (int stage = stages_, line = source; stage > 0; --stage) {
    line = Enter(stage, line);
    hops.push_back(
        {stage, line / radix(), line % radix(), Steer(stage, destination)});
    line = hops.back().index * radix() + hops.back().output;
  }
  return hops;
}

}  // namespace omegasim
