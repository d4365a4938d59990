#include "network/switch_fabric.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <span>
#include <utility>

#include "network/merge_tree.h"

namespace omegasim {

SwitchFabric::SwitchFabric(const Topology& topology, int modules,
                           Traffic& traffic)
    : Transport(topology, modules, traffic),
      depth_(topology.spec().buffer_records()),
      moves_(topology.ports() + 1),
      stages_(topology.stages() + 1) {
  const int ports = topology.ports();
  const int radix = topology.radix();
  for (int port = 0; port < ports; ++port) {
    entry_.push_back(topology.Enter(topology.stages(), port));
    switch_of_.push_back(port / radix);
  }
  for (int level = 1; level <= topology.stages(); ++level) {
    Stage& stage = stages_[level];
    for (int line = 0; line < ports; ++line) {
      const int next = topology.Enter(level - 1, line);
      stage.next.push_back(next);
      stage.steer.push_back(topology.Steer(level, line));
      if (level == 1) {
        stage.modules.push_back(next < modules ? 1 : 0);
      } else {
        const auto ahead = std::span(stages_[level - 1].modules)
                               .subspan(next - next % radix, radix);
        stage.modules.push_back(std::reduce(ahead.begin(), ahead.end()));
      }
    }
  }
}

absl::StatusOr<Cycles> SwitchFabric::Flatten(std::vector<Injection> injections,
                                             int buckets, Receiver& receiver) {
  const size_t radix = topology_.radix();
  for (Stage& stage : stages_) {
    for (size_t base = 0; base < stage.modules.size(); base += radix) {
      stage.counters.emplace_back(std::span(stage.modules).subspan(base, radix),
                                  buckets);
    }
  }
  tag_limit_ = buckets;
  absl::StatusOr<Cycles> cycles = Carry(std::move(injections), receiver);
  tag_limit_ = 0;
  for (Stage& stage : stages_) stage.counters.clear();
  return cycles;
}

Cycles SwitchFabric::PredictCycles(uint64_t records) const {
  return PredictMergeCycles(topology_, records);
}

void SwitchFabric::Reset() {
  const int ports = topology_.ports();
  for (Stage& stage : stages_) {
    stage.buffers.assign(ports, {});
    stage.turn.assign(ports, 0);
    stage.holding.assign(ports / topology_.radix() / 64 + 1, 0);
  }
}

bool SwitchFabric::Clock() {
  // From the output backwards, so that no record moves twice.
  bool moved = false;
  const int first = topology_.stages();
  for (int stage = 1; stage <= first; ++stage) {
    if (topology_.radix() != 2 || broadcasting()) {
      moved |=
          ClockStage(stage, [&](int base) { return StepSwitch(stage, base); });
    } else if (tag_limit_ == 0) {
      moved |= RoutePairs(stage);
    } else {
      moved |= ClockStage(
          stage, [&](int base) { return StepFlatteningPair(stage, base); });
    }
  }
  for (const int sender : senders()) {
    const int line = entry_[PortOf(sender)];
    if (!HasRoom(first, line)) continue;
    Put(first, line, Accept(sender));
    moved = true;
  }
  return moved;
}

template <typename Step>
bool SwitchFabric::ClockStage(int stage, Step step) {
  const int radix = topology_.radix();
  Stage& here = stages_[stage];
  bool moved = false;
  for (int word = 0; word < std::ssize(here.holding); ++word) {
    uint64_t emptied = 0;
    for (uint64_t bits = here.holding[word]; bits != 0; bits &= bits - 1) {
      const int bit = std::countr_zero(bits);
      const int base = (word * 64 + bit) * radix;
      moved |= step(base);
      int held = here.buffers[base].count + here.buffers[base + 1].count;
      for (int i = 2; i < radix; ++i) held += here.buffers[base + i].count;
      emptied |= uint64_t{held == 0} << bit;
    }
    here.holding[word] ^= emptied;
  }
  return moved;
}

bool SwitchFabric::StepSwitch(int stage, int base) {
  const int radix = topology_.radix();
  Stage& here = stages_[stage];
  const int index = base / radix;
  FlatteningCounters* counters =
      tag_limit_ > 0 ? &here.counters[index] : nullptr;
  uint32_t free_outputs = 0;
  for (int i = 0; i < radix; ++i) {
    free_outputs |= uint32_t{HasRoom(stage - 1, here.next[base + i])} << i;
  }
  const uint32_t free_at_start = free_outputs;
  int input = here.turn[index];
  int first_refused = -1;
  for (int i = 0; i < radix; ++i, input = input + 1 == radix ? 0 : input + 1) {
    Buffer& buffer = here.buffers[base + input];
    if (buffer.count == 0) continue;
    const Packet& packet = buffer.packets[0];
    if (packet.tag == Injection::kToAll) {
      if (!StepBroadcast(stage, base, input, free_outputs) &&
          first_refused < 0) {
        first_refused = input;
      }
      continue;
    }
    const bool any_output =
        counters != nullptr && counters->even() && free_outputs != 0;
    const int output =
        counters == nullptr
            ? here.steer[packet.tag]
            : counters->Neediest(packet.tag, any_output ? free_outputs : ~0U);
    if ((free_outputs >> output & 1) == 0) {
      ++traffic_.at(stage, base + output).stall_cycles;
      if (first_refused < 0) first_refused = input;
      continue;
    }
    free_outputs &= ~(1U << output);
    if (counters != nullptr) counters->Count(packet.tag, output);
    Send(stage, base + output, packet);
    Pop(buffer);
  }
  if (first_refused >= 0) {
    here.turn[index] = first_refused;
  } else if (counters != nullptr) {  // The last to choose has no choice.
    here.turn[index] = input + 1 == radix ? 0 : input + 1;
  }
  return free_outputs != free_at_start;
}

bool SwitchFabric::StepBroadcast(int stage, int base, int input,
                                 uint32_t& free_outputs) {
  Stage& here = stages_[stage];
  uint32_t wanted = 0;
  for (int i = 0; i < topology_.radix(); ++i) {
    wanted |= uint32_t{here.modules[base + i] > 0} << i;
  }
  if (const uint32_t taken = wanted & ~free_outputs; taken != 0) {
    ++traffic_.at(stage, base + std::countr_zero(taken)).stall_cycles;
    return false;
  }
  free_outputs &= ~wanted;
  Buffer& buffer = here.buffers[base + input];
  for (; wanted != 0; wanted &= wanted - 1) {
    Send(stage, base + std::countr_zero(wanted), buffer.packets[0]);
  }
  Pop(buffer);
  return true;
}

bool SwitchFabric::RoutePairs(int stage) {
  Stage& here = stages_[stage];
  Buffer* const buffers = here.buffers.data();
  const Buffer* const ahead = stages_[stage - 1].buffers.data();
  const int* const next = here.next.data();
  const uint8_t* const steer = here.steer.data();
  uint8_t* const turns = here.turn.data();
  Traffic::Link* const links = &traffic_.at(stage, 0);
  const auto has_room = [&, now = now_, depth = depth_](int line) -> int {
    if (stage == 1) return HasRoom(0, next[line]);
    const Buffer& buffer = ahead[next[line]];
    return buffer.count + int{buffer.freed == now} < depth;
  };
  std::pair<int, int>* move = moves_.data();
  for (int word = 0; word < std::ssize(here.holding); ++word) {
    for (uint64_t bits = here.holding[word]; bits != 0; bits &= bits - 1) {
      const int index = word * 64 + std::countr_zero(bits);
      const int first = 2 * index + turns[index];
      const int second = first ^ 1;
      const int first_to = 2 * index + steer[buffers[first].packets[0].tag];
      const int second_to = 2 * index + steer[buffers[second].packets[0].tag];
      const int first_has = buffers[first].count > 0;
      const int second_has = buffers[second].count > 0;
      const int first_goes = first_has & has_room(first_to);
      const int second_goes = second_has & has_room(second_to) &
                              ~(first_goes & int{first_to == second_to});
      links[first_to].stall_cycles += first_has - first_goes;
      links[second_to].stall_cycles += second_has - second_goes;
      turns[index] ^= (second_has - second_goes) & ~(first_has - first_goes);
      *move = {first, first_to};
      move += first_goes;
      *move = {second, second_to};
      move += second_goes;
    }
  }
  for (const auto& [from, to] : std::span(moves_.data(), move)) {
    Send(stage, to, buffers[from].packets[0]);
    Pop(buffers[from]);
    const unsigned index = from / 2;
    const bool emptied = buffers[from].count + buffers[from ^ 1].count == 0;
    here.holding[index / 64] ^= uint64_t{emptied} << index % 64;
  }
  return move != moves_.data();
}

[[gnu::always_inline]] inline bool SwitchFabric::StepFlatteningPair(int stage,
                                                                    int base) {
  Stage& here = stages_[stage];
  FlatteningCounters& counters = here.counters[base / 2];
  if (!counters.even()) return StepSwitch(stage, base);
  Buffer* const inputs = &here.buffers[base];
  const std::array<int, 2> buckets = {
      inputs[0].count > 0 ? inputs[0].packets[0].tag : -1,
      inputs[1].count > 0 ? inputs[1].packets[0].tag : -1};
  const int crossed = counters.Crosses(buckets[0], buckets[1]);
#pragma GCC unroll 2
  for (int input = 0; input < 2; ++input) {
    const int line = base + (input ^ crossed);
    if (buckets[input] >= 0 && !HasRoom(stage - 1, here.next[line])) {
      ++traffic_.at(stage, line).stall_cycles;
      return false;
    }
  }
#pragma GCC unroll 2
  for (int input = 0; input < 2; ++input) {
    if (buckets[input] < 0) continue;
    const int line = base + (input ^ crossed);
    counters.CountOnPair(buckets[input], input ^ crossed);
    if (stage > 1)
      stages_[stage - 1].counters[here.next[line] / 2].Prefetch(buckets[input]);
    Send(stage, line, inputs[input].packets[0]);
    Pop(inputs[input]);
  }
  return true;
}

[[gnu::always_inline]] inline bool SwitchFabric::HasRoom(int stage,
                                                         int line) const {
  const Buffer& buffer = stages_[stage].buffers[line];
  const int at_start = buffer.count + int{buffer.freed == now_};
  return at_start < (stage > 0 || busy_[line] == 0 ? depth_ : 0);
}

[[gnu::always_inline]] inline void SwitchFabric::Put(int stage, int line,
                                                     const Packet& packet) {
  Buffer& buffer = stages_[stage].buffers[line];
  if (stage == 0) {
    buffer.freed = now_ + 1;
    Deliver(line, packet);
    return;
  }
  buffer.packets[buffer.count++] = packet;
  const unsigned index = switch_of_[line];
  stages_[stage].holding[index / 64] |= uint64_t{1} << index % 64;
}

[[gnu::always_inline]] inline void SwitchFabric::Send(int stage, int line,
                                                      const Packet& packet) {
  traffic_.Cross(stage, line, now_, packet.frame);
  Put(stage - 1, stages_[stage].next[line], packet);
}

[[gnu::always_inline]] inline void SwitchFabric::Pop(Buffer& buffer) const {
  buffer.packets[0] = buffer.packets[1];
  --buffer.count;
  buffer.freed = now_;
}

}  // namespace omegasim
