// How switches are wired, and the paths through them.
//
// Stages are numbered from 1 at the output. The lines that enter or leave a
// stage are numbered switch * radix + the switch's own port.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "network/network_spec.h"

namespace omegasim {

class Topology;

enum class Medium {
  kMultistage,  // Every pair of ports has a path of its own switches.
  kTree,        // The switches lead up to one root, and a bus leads back down.
  kRing,        // No switches.
};

struct Wiring {
  std::string_view name;
  Medium medium;
  // The line by which what left the stage before on `line` enters `stage`. For
  // the first stage that is the input port; stage 0 gives the output port.
  int (*enter)(const Topology&, int stage, int line);
  // The output that a switch of `stage` takes towards `destination`.
  int (*steer)(const Topology&, int stage, int destination);
  // The place of `source` in the cyclic shifts that pass without conflict.
  int (*shift_rank)(const Topology&, int source);
};

std::span<const Wiring> Wirings();

struct Hop {
  int stage;
  int index;  // Of the switch.
  int input;
  int output;
};

class Topology {
 public:
  // `spec` must be resolved.
  explicit Topology(NetworkSpec spec);

  const NetworkSpec& spec() const { return spec_; }
  Medium medium() const { return wiring_->medium; }
  int ports() const { return spec_.ports; }
  int radix() const { return spec_.radix; }
  int stages() const { return stages_; }

  int Enter(int stage, int line) const {
    return stages_ == 0 ? line : wiring_->enter(*this, stage, line);
  }
  int Steer(int stage, int destination) const {
    return wiring_->steer(*this, stage, destination);
  }
  // From the input side. On a tree, the way up to the root.
  std::vector<Hop> Path(int source, int destination) const;
  // Where `source` sends during cyclic shift number `shift`, from 0.
  int ShiftTarget(int source, int shift) const {
    return (wiring_->shift_rank(*this, source) + shift) % ports();
  }

  int Power(int exponent) const { return powers_[exponent]; }
  int Digit(int number, int place) const {
    return number / Power(place) % radix();
  }

 private:
  NetworkSpec spec_;
  const Wiring* wiring_;
  int stages_ = 0;
  std::vector<int> powers_ = {1};
};

}  // namespace omegasim
