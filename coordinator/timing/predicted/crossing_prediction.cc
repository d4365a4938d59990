// The network's closed forms. Where records may get in each other's way there
// is none, and their tags are stepped.

#include <algorithm>
#include <array>
#include <numeric>

#include "coordinator/timing/predicted/prediction.h"
#include "coordinator/timing/token_network.h"
#include "network/merge_tree.h"
#include "network/path_counter.h"
#include "network/wave_flattener.h"
#include "record/status_macros.h"

namespace omegasim::timing {
namespace {

class CrossingForecast {
 public:
  explicit CrossingForecast(Forecast& forecast)
      : forecast_(forecast),
        task_(forecast.task()),
        own_(forecast.own()),
        crossing_(std::get<Crossing>(task_.work)),
        topology_(forecast.plan.topology),
        modules_(forecast.plan.modules),
        clock_(own_.gate, task_.cycle),
        start_(own_.gate) {}

  absl::Status Run() {
    using enum Crossing::Kind;
    const Crossing::Kind kind = crossing_.kind;
    const bool in_waves = kind == kFlatten && forecast_.given.empty() &&
                          WaveFlattener::Suits(topology_, modules_);
    if (const FlatteningMemo* memo = Memo(); memo != nullptr && memo->traffic) {
      const Clocks gate = own_.gate;
      own_ = memo->outcome;
      own_.gate = gate;
      forecast_.outcome.AddTraffic(forecast_.plan, task_, *memo->traffic);
    } else if (in_waves || (kind == kRoute && PathsAreApart()) ||
               kind == kGather || kind == kCollect ||
               (kind == kMerge && forecast_.arrivals.empty())) {
      Traffic traffic(topology_);
      if (kind == kFlatten) RETURN_IF_ERROR(FlattenInWaves(traffic));
      if (kind == kRoute) RouteApart(traffic);
      if (kind == kGather) GatherInShifts(traffic);
      if (kind == kMerge || kind == kCollect) Leave(traffic);
      forecast_.outcome.AddTraffic(forecast_.plan, task_, traffic);
      Remember(traffic);
    } else {
      RETURN_IF_ERROR(StepTags());
    }
    if (own_.cycles > 0) own_.start = start_;
    own_.end = clock_.EndOf(own_.cycles);
    return absl::OkStatus();
  }

 private:
  // Null if the times of single records matter.
  FlatteningMemo* Memo() const {
    const auto* flatten = std::get_if<Flatten>(&crossing_.step->work);
    return flatten != nullptr && forecast_.arrivals.empty() &&
                   forecast_.given.empty()
               ? flatten->memo
               : nullptr;
  }
  void Remember(const Traffic& traffic) const {
    if (FlatteningMemo* memo = Memo()) *memo = {traffic, own_};
  }

  void Take(int port, Cycles cycle) {
    const Clocks arrival = forecast_.arrivals[port].Next();
    clock_.Await(cycle, arrival);
    if (cycle == 1 && arrival > start_ + task_.cycle) {
      start_ = arrival - task_.cycle;
    }
  }

  // All records of `port`, at a steady beat from the cycle after `after`.
  void TakeAll(int port, Cycles after, Cycles period) {
    if (forecast_.arrivals.empty()) return;
    for (uint64_t j = 0; j < task_.takes[port]; ++j) {
      Take(port, after + 1 + j * period);
    }
  }

  absl::Status StepTags() {
    ASSIGN_OR_RETURN(const auto network,
                     TokenNetwork::Start(forecast_.plan, forecast_.index,
                                         forecast_.outcome));
    const Cycles between_beats = std::max((1 << 20) / modules_, 1);
    for (Cycles next_beat = between_beats; !network->done();) {
      RETURN_IF_ERROR(network->Step());
      const Cycles cycle = network->cycles();
      if (!forecast_.arrivals.empty()) {
        for (const int port : network->senders()) Take(port, cycle);
      }
      if (!forecast_.given.empty()) {
        for (const int port : network->receivers()) {
          forecast_.given[port].Add(clock_.EndOf(cycle));
        }
      }
      if (cycle < next_beat) continue;
      next_beat += between_beats;
      RETURN_IF_ERROR(forecast_.heartbeat());
    }
    network->Finish();
    Remember(network->traffic());
    return absl::OkStatus();
  }

  absl::Status FlattenInWaves(Traffic& traffic) {
    constexpr uint64_t kBlockRecords = 1 << 20;
    const Step& step = *crossing_.step;
    const uint32_t buckets = std::get<Flatten>(step.work).buckets;
    const uint64_t total = std::reduce(task_.takes.begin(), task_.takes.end());
    const uint64_t waves = std::ranges::max(task_.takes);
    // All at once, if the tags are smaller than the counters that this saves.
    const bool once = total <= kBlockRecords ||
                      total * sizeof(uint32_t) <=
                          WaveFlattener::CounterBytes(topology_, buckets);
    const uint64_t block =
        once ? waves : std::max<uint64_t>(kBlockRecords / modules_, 1024);
    WaveFlattener flattener(topology_, buckets, once, traffic);
    std::vector<std::unique_ptr<Tags::Reader>> readers(modules_);
    BucketTally before(modules_, buckets, total);
    own_.landed = before;
    std::vector<WaveFlattener::Tags> ports(modules_);
    std::array<uint64_t, 256> tags = {};
    for (uint64_t first = 0; first < waves; first += block) {
      for (int port = 0; port < modules_; ++port) {
        const uint64_t all = task_.takes[port];
        if (first == 0 && step.tags) readers[port] = step.tags->Open(port);
        uint64_t left = std::min(block, all - std::min(all, first));
        ports[port].reserve(left + 1);
        while (left > 0) {
          const std::span some(tags.data(), std::min(left, tags.size()));
          left -= some.size();
          if (readers[port]) readers[port]->Read(some);
          for (const uint64_t tag : some) before.Add(port, tag);
          ports[port].insert(ports[port].end(), some.begin(), some.end());
        }
        if (once) readers[port] = nullptr;
      }
      flattener.Pass(ports);
      for (int port = 0; port < modules_; ++port) {
        own_.landed.Add(port, ports[port]);
      }
      RETURN_IF_ERROR(forecast_.heartbeat());
    }
    own_.before = before.evenness();
    own_.after = own_.landed.evenness();
    own_.records_after = own_.landed.records();
    own_.cycles = PredictMergeCycles(topology_, waves);
    for (int port = 0; port < modules_; ++port) {
      TakeAll(port, 0, topology_.spec().period());
    }
    return absl::OkStatus();
  }

  // Whether every stream has one destination, and its links to itself.
  bool PathsAreApart() const {
    if (topology_.medium() != Medium::kMultistage || !forecast_.given.empty() ||
        std::ranges::min(crossing_.destinations) < 0) {
      return false;
    }
    Traffic used(topology_);
    for (int port = 0; port < modules_; ++port) {
      if (task_.takes[port] == 0) continue;
      for (const Hop& hop :
           topology_.Path(port, crossing_.destinations[port])) {
        const int line = hop.index * topology_.radix() + hop.output;
        if (++used.at(hop.stage, line).records > 1) return false;
      }
    }
    return true;
  }

  void RouteApart(Traffic& traffic) {
    for (int port = 0; port < modules_; ++port) {
      traffic.AddPath(topology_, port, crossing_.destinations[port],
                      task_.takes[port]);
      TakeAll(port, 0, topology_.spec().period());
    }
    own_.cycles = PredictMergeCycles(topology_, std::ranges::max(task_.takes));
  }

  // A shift has no conflicts, so it lasts as long as its longest stream.
  void GatherInShifts(Traffic& traffic) {
    const BucketTally landed =
        std::move(forecast_.outcome.tasks[crossing_.flattening].landed);
    const auto& owners = std::get<Gather>(crossing_.step->work).owners;
    PathCounter paths(topology_, traffic);
    Counts longest(topology_.ports());
    ForEachShiftStream(
        topology_, landed, owners, [&](int shift, const ShiftStream& stream) {
          longest[shift] = std::max(longest[shift], stream.records);
          paths.Add(stream.from, stream.to, stream.records);
        });
    const Cycles period = topology_.spec().period();
    const Shifts shifts = forecast_.given.empty()
                              ? Shifts(longest.size())
                              : ShiftsOf(topology_, landed, owners);
    Cycles after = 0;
    for (size_t shift = 0; shift < longest.size(); ++shift) {
      if (longest[shift] == 0) continue;
      for (const ShiftStream& stream : shifts[shift]) {
        for (uint64_t j = 1; j <= stream.records; ++j) {
          forecast_.given[stream.to].Add(
              clock_.EndOf(after + PredictMergeCycles(topology_, j)));
        }
      }
      own_.cycles = after + PredictMergeCycles(topology_, longest[shift]);
      after = crossing_.drains ? own_.cycles : after + longest[shift] * period;
    }
  }

  void Leave(Traffic& traffic) {
    for (int port = 0; port < modules_; ++port) {
      traffic.AddPath(topology_, port, 0, task_.takes[port]);
    }
    if (crossing_.kind == Crossing::Kind::kMerge) {
      own_.cycles = PredictMergeCycles(
          topology_, std::reduce(task_.takes.begin(), task_.takes.end()));
      return;
    }
    const auto transport = Transport::Create(topology_, modules_, traffic);
    const Cycles period =
        transport->PredictCycles(2) - transport->PredictCycles(1);
    for (int port = 0; port < modules_; ++port) {
      TakeAll(port, own_.cycles, period);
      own_.cycles += transport->PredictCycles(task_.takes[port]);
    }
  }

  Forecast& forecast_;
  const Task& task_;
  TaskOutcome& own_;
  const Crossing& crossing_;
  const Topology& topology_;
  int modules_;
  OwnClock clock_;
  Clocks start_;
};

}  // namespace

absl::Status PredictCrossing(Forecast& forecast) {
  return CrossingForecast(forecast).Run();
}

}  // namespace omegasim::timing
