// A multistage network of self-routing or flattening switches.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "network/flattening.h"
#include "network/transport.h"

namespace omegasim {

// A record moves one stage a cycle, if the buffer ahead had room at the start
// of the cycle. Inputs that want one output take turns.
class SwitchFabric : public Transport {
 public:
  SwitchFabric(const Topology& topology, int modules, Traffic& traffic);

  absl::StatusOr<Cycles> Flatten(std::vector<Injection> injections, int buckets,
                                 Receiver& receiver) override;
  Cycles PredictCycles(uint64_t records) const override;

 private:
  struct alignas(64) Buffer {
    std::array<Packet, 2> packets;
    int count = 0;
    Cycles freed = 0;  // The latest cycle in which a record left it.
  };

  // Stage 0 is the output ports, whose buffers the modules empty.
  struct Stage {
    std::vector<Buffer> buffers;    // By entering line.
    std::vector<int> next;          // By leaving line: the line it enters on.
    std::vector<int> modules;       // By leaving line: those it leads to.
    std::vector<uint8_t> steer;     // By destination.
    std::vector<uint8_t> turn;      // By switch: the input served first.
    std::vector<uint64_t> holding;  // A bit for each switch with a record.
    std::vector<FlatteningCounters> counters;  // By switch, while flattening.
  };

  void Reset() override;
  bool Clock() override;
  Cycles Patience() const override { return 2; }

  // Calls `step` with each switch of `stage` that holds a record.
  template <typename Step>
  bool ClockStage(int stage, Step step);
  // The same as StepSwitch for a stage of 2x2 switches, but first chooses all
  // moves, with no branch on the data.
  bool RoutePairs(int stage);
  // Each runs the switch whose first line is `base`, and returns whether it
  // sent a record.
  bool StepSwitch(int stage, int base);
  bool StepFlatteningPair(int stage, int base);
  bool StepBroadcast(int stage, int base, int input, uint32_t& free_outputs);

  bool HasRoom(int stage, int line) const;
  void Put(int stage, int line, const Packet& packet);
  void Send(int stage, int line, const Packet& packet);
  void Pop(Buffer& buffer) const;

  int depth_;
  // Of RoutePairs: entering and leaving lines.
  std::vector<std::pair<int, int>> moves_;
  std::vector<Stage> stages_;
  std::vector<int> entry_;      // By port: its line into the first stage.
  std::vector<int> switch_of_;  // By line.
};

}  // namespace omegasim
