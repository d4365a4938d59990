// The speed of the network's models alone, in records through a switch.

#include <benchmark/benchmark.h>

#include <algorithm>
#include <deque>
#include <random>

#include "network/transport.h"
#include "network/wave_flattener.h"

namespace omegasim {
namespace {

class Discard : public Receiver {
  absl::Status Receive(int /*port*/, Frame /*frame*/) override {
    return absl::OkStatus();
  }
};

void Step64Ports(benchmark::State& state, bool flatten) {
  constexpr int kPorts = 64;
  constexpr int kRecords = 16384;
  const int tags = flatten ? 64 * kPorts : kPorts;
  std::mt19937 random(1);
  std::string batch;
  for (int i = 0; i < kPorts * kRecords; ++i) {
    Frame::Append("", "", i, batch);
    Frame::SetTag(&batch[batch.size() - Frame::kHeaderBytes], random() % tags);
  }
  const Topology topology({.ports = kPorts});
  Traffic traffic(topology);
  const auto transport = Transport::Create(topology, kPorts, traffic);
  while (state.KeepRunning()) {
    std::deque<PortFeed> feeds;
    std::vector<Injection> injections;
    const char* next = batch.data();
    for (int port = 0; port < kPorts; ++port) {
      std::vector<Frame> frames(kRecords);
      for (Frame& frame : frames) next += (frame = Frame(next)).size();
      feeds.emplace_back(std::make_unique<FrameListStream>(std::move(frames)),
                         64 << 10);
      injections.push_back({port, &feeds.back(), kRecords});
    }
    Discard discard;
    const auto cycles = flatten ? transport->Flatten(injections, tags, discard)
                                : transport->Carry(injections, discard);
    if (!cycles.ok()) state.SkipWithError("the network failed");
  }
  state.SetItemsProcessed(state.iterations() * kPorts * kRecords *
                          topology.stages());
}

// A million records, in as many buckets as a sort on so many modules has.
void FlattenTags(benchmark::State& state) {
  const int ports = static_cast<int>(state.range(0));
  const uint32_t buckets = std::min(64 * ports, 8192);
  constexpr int kRecords = 1 << 20;
  std::mt19937 random(1);
  std::vector tags(ports, WaveFlattener::Tags(kRecords / ports));
  for (WaveFlattener::Tags& port : tags) {
    for (uint32_t& tag : port) tag = random() % buckets;
  }
  const Topology topology({.ports = ports});
  Traffic traffic(topology);
  std::vector<WaveFlattener::Tags> arrived;
  while (state.KeepRunning()) {
    state.PauseTiming();
    arrived = tags;
    state.ResumeTiming();
    WaveFlattener(topology, buckets, /*once=*/true, traffic).Pass(arrived);
    benchmark::DoNotOptimize(arrived);
  }
  state.SetItemsProcessed(state.iterations() * kRecords * topology.stages());
}

BENCHMARK(FlattenTags)->Arg(64)->Arg(1024);
BENCHMARK_CAPTURE(Step64Ports, flattening, true);
BENCHMARK_CAPTURE(Step64Ports, routing, false);

}  // namespace
}  // namespace omegasim

BENCHMARK_MAIN();
