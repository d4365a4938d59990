#include "network/merge_tree.h"

#include <map>
#include <utility>

#include "absl/strings/str_cat.h"

namespace omegasim {
namespace {

constexpr int kNone = -1;

class MergeTree final : public NetworkRun {
 public:
  MergeTree(const Topology& topology, std::vector<Injection> all_streams,
            int destination, Traffic& traffic)
      : streams_(std::move(all_streams)),
        traffic_(traffic),
        destination_(destination),
        depth_(topology.spec().buffer_records()),
        units_(1) {  // Unit 0 is the output port.
    const std::vector<Injection>& streams = streams_;
    outcome_.halt_cycles.resize(streams.size());
    std::map<std::pair<int, int>, int> switches;
    for (size_t i = 0; i < streams.size(); ++i) {
      if (streams[i].records == 0) continue;
      int unit = AddUnit();
      units_[unit].stream = static_cast<int>(i);
      units_[unit].unsent = streams[i].records;
      units_[unit].line = streams[i].port;
      unmerged_ += streams[i].records;
      awake_.push_back(unit);
      bool joined = false;
      for (const Hop& hop : topology.Path(streams[i].port, destination)) {
        const auto [known, added] =
            switches.try_emplace({hop.stage, hop.index});
        if (added) known->second = AddUnit();
        Connect(unit, known->second);
        unit = known->second;
        units_[unit].stage = hop.stage;
        units_[unit].line = hop.index * topology.radix() + hop.output;
        joined = !added;
        if (joined) break;
      }
      if (!joined) Connect(unit, 0);
    }
    behind_.resize(units_.size() * (depth_ - 1));
  }

  bool done() const override { return unmerged_ == 0; }
  const MergeOutcome& outcome() const { return outcome_; }

  absl::Status Step(Receiver& receiver) override {
    ++cycle_;
    accepted_.clear();
    // All decide on the state at the start of the cycle, then all act. Only a
    // unit whose neighbour has just acted can decide differently.
    firings_.clear();
    for (const int unit : awake_) {
      const int input = Decide(units_[unit]);
      if (input != kNone) firings_.emplace_back(unit, input);
    }
    if (firings_.empty()) {
      return absl::InternalError(
          absl::StrCat("the merge tree stalled in cycle ", cycle_));
    }
    awake_.clear();
    for (const auto& [unit, input] : firings_) {
      RETURN_IF_ERROR(Fire(unit, input, receiver));
    }
    return absl::OkStatus();
  }

  // Lets the output port take the last record, so that its feed has it back.
  absl::Status Empty(Receiver& receiver) {
    return units_[0].inputs.empty() ? absl::OkStatus() : Step(receiver);
  }

 private:
  struct Cell {
    KeyedFrame record;
    int stream;
    bool last;
  };

  // A module, a switch or the output port, with the buffer that it fills.
  struct Unit {
    Cell front;
    int buffered = 0;
    int second = 0;  // Where the next lies in its ring of `behind_`.
    int parent = kNone;
    std::vector<int> inputs;  // Those whose streams have not ended.
    int stream = kNone;       // Of a module.
    uint64_t unsent = 0;
    int stage =
        0;  // And `line`: where its records go, as Traffic::Cross has it.
    int line = 0;
    Cycles woken = 0;
  };

  int AddUnit() {
    units_.emplace_back();
    return static_cast<int>(units_.size()) - 1;
  }

  void Connect(int child, int parent) {
    units_[child].parent = parent;
    units_[parent].inputs.push_back(child);
  }

  // The unit whose record `unit` takes in this cycle (any, for a module).
  int Decide(const Unit& unit) const {
    if (unit.buffered == depth_) return kNone;
    if (unit.stream != kNone) return unit.unsent > 0 ? 0 : kNone;
    int least = kNone;
    for (const int input : unit.inputs) {
      if (units_[input].buffered == 0) return kNone;
      if (least == kNone ||
          units_[input].front.record < units_[least].front.record) {
        least = input;
      }
    }
    return least;
  }

  absl::Status Fire(int index, int input, Receiver& receiver) {
    Unit& unit = units_[index];
    Cell cell;
    if (unit.stream != kNone) {
      const Injection& stream = streams_[unit.stream];
      RETURN_IF_ERROR(stream.feed->Prepare());
      cell = {KeyedFrame(stream.feed->Take()), unit.stream, --unit.unsent == 0};
      accepted_.push_back(unit.stream);
      if (cell.last)
        outcome_.halt_cycles[unit.stream] = cycle_ - stream.records;
    } else {
      cell = Pop(input);
      if (cell.last) std::erase(unit.inputs, input);
      cell.last = unit.inputs.empty();
      Wake(input);
    }
    Wake(index);
    if (index == 0) {
      streams_[cell.stream].feed->Release(cell.record.frame);
      return absl::OkStatus();
    }
    Put(index, cell);
    Wake(unit.parent);
    traffic_.Cross(unit.stage, unit.line, cycle_, cell.record.frame);
    if (unit.parent != 0) return absl::OkStatus();
    --unmerged_;
    outcome_.cycles = cycle_;
    if (outcome_.first_cycle == 0) outcome_.first_cycle = cycle_;
    return receiver.Receive(destination_, cell.record.frame);
  }

  void Put(int index, const Cell& cell) {
    Unit& unit = units_[index];
    const int ring = depth_ - 1;
    const int place = unit.second + unit.buffered - 1;
    (unit.buffered++ == 0
         ? unit.front
         : behind_[index * ring + place - (place >= ring ? ring : 0)]) = cell;
  }

  Cell Pop(int index) {
    Unit& unit = units_[index];
    const Cell cell = unit.front;
    if (--unit.buffered > 0) {
      unit.front = behind_[index * (depth_ - 1) + unit.second];
      if (++unit.second == depth_ - 1) unit.second = 0;
    }
    return cell;
  }

  void Wake(int unit) {
    if (std::exchange(units_[unit].woken, cycle_) != cycle_) {
      awake_.push_back(unit);
    }
  }

  std::vector<Injection> streams_;
  Traffic& traffic_;
  int destination_;
  int depth_;
  std::vector<Unit> units_;
  std::vector<Cell> behind_;  // By unit, a ring of depth_ - 1.
  std::vector<int> awake_;
  std::vector<std::pair<int, int>> firings_;  // Unit and input.
  uint64_t unmerged_ = 0;
  Cycles cycle_ = 0;
  MergeOutcome outcome_;
};

}  // namespace

absl::StatusOr<MergeOutcome> StepMergeTree(
    const Topology& topology, const std::vector<Injection>& streams,
    int destination, Receiver& receiver, Traffic& traffic) {
  MergeTree tree(topology, streams, destination, traffic);
  while (!tree.done()) RETURN_IF_ERROR(tree.Step(receiver));
  RETURN_IF_ERROR(tree.Empty(receiver));
  return tree.outcome();
}

std::unique_ptr<NetworkRun> StartMergeTree(const Topology& topology,
                                           std::vector<Injection> streams,
                                           int destination, Traffic& traffic) {
  return std::make_unique<MergeTree>(topology, std::move(streams), destination,
                                     traffic);
}

}  // namespace omegasim
