#include "cli/report/trace_files.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <tuple>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace omegasim {
namespace {

using Event = v1::Trace::Event;

// A link, or a HALT line: the unit that it belongs to, and its name there.
struct Signal {
  Signal(const Event& event, uint32_t radix) {
    if (event.kind() == "switch") {
      order = {1, ~event.stage(), event.line()};
      unit = absl::StrCat("switch_", event.stage(), "_", event.line() / radix);
      name = absl::StrCat("out", event.line() % radix);
      return;
    }
    unit = absl::StrCat("module_", event.module());
    const bool sorter = event.kind() == "sorter";
    order = {0, event.module(),
             sorter ? event.stage() : (event.kind() == "halt" ? 1000 : 1001)};
    name = !sorter
               ? event.kind()
               : (event.stage() == 0 ? "input"
                                     : absl::StrCat("stage", event.stage()));
  }
  bool operator<(const Signal& other) const { return order < other.order; }

  std::tuple<int, uint32_t, uint32_t> order;
  std::string unit;
  std::string name;
};

// Numbers the signals that have events, in their order.
std::map<Signal, size_t> SignalsOf(const v1::Report& report) {
  std::map<Signal, size_t> signals;
  for (const Event& event : report.detail().trace().events()) {
    signals.emplace(Signal(event, report.machine().network().radix()), 0);
  }
  size_t next = 0;
  for (auto& [signal, number] : signals) number = next++;
  return signals;
}

std::string Binary(uint64_t value) {
  std::string bits = "b";
  for (int i = std::max<int>(static_cast<int>(std::bit_width(value)), 1);
       i-- > 0;)
    bits += (value >> i & 1) != 0 ? '1' : '0';
  return bits;
}

}  // namespace

std::string ToPerfetto(const v1::Report& report) {
  const v1::Simulated& simulated = report.simulated();
  const double micros =
      1e6 * static_cast<double>(simulated.record_bytes()) /
      static_cast<double>(report.machine().bytes_per_second());
  std::string json = R"({"displayTimeUnit":"ns","traceEvents":[
{"ph":"M","pid":1,"name":"process_name","args":{"name":"omegasim"}})";
  const auto track = [&](size_t id, const std::string& name) {
    absl::StrAppendFormat(
        &json,
        R"(,%s{"ph":"M","pid":1,"tid":%d,"name":"thread_name","args":{"name":"%s"}})",
        "\n", id, name);
  };
  // Times are whole nanoseconds, so that neighbouring slices never overlap.
  const auto at = [&](uint64_t cycle) {
    return std::round(static_cast<double>(cycle - 1) * micros * 1000) / 1000;
  };
  const auto slice = [&](size_t id, const std::string& name, uint64_t start,
                         uint64_t cycles) {
    absl::StrAppendFormat(
        &json,
        R"(,%s{"ph":"X","pid":1,"tid":%d,"name":"%s","ts":%.3f,"dur":%.3f,"args":{"cycle":%d}})",
        "\n", id, name, at(start), at(start + cycles) - at(start), start);
  };
  track(1, "phases");
  for (const v1::Simulated::Phase& phase : simulated.phases())
    slice(1, phase.name(), phase.start_cycle(), phase.cycles());
  if (!simulated.instructions().empty()) track(2, "instructions");
  for (const v1::Simulated::Instruction& instruction :
       simulated.instructions()) {
    slice(2, absl::StrCat(instruction.id(), ". ", instruction.name()),
          instruction.start_cycle(), instruction.cycles());
  }
  const std::map<Signal, size_t> signals = SignalsOf(report);
  for (const auto& [signal, number] : signals)
    track(number + 3, signal.unit + " " + signal.name);
  for (const Event& event : report.detail().trace().events()) {
    slice(signals.at(Signal(event, report.machine().network().radix())) + 3,
          event.kind() == "halt" ? "HALT"
                                 : absl::StrCat("record ", event.record()),
          event.cycle(), std::max<uint64_t>(event.cycles(), 1));
  }
  return json + "\n]}\n";
}

std::string ToVcd(const v1::Report& report) {
  const std::map<Signal, size_t> signals = SignalsOf(report);
  std::string vcd =
      absl::StrCat("$version omegasim ", report.host().omegasim_version(),
                   " $end\n$comment One unit of time is one cycle. "
                   "$end\n$timescale 1 s $end\n$scope module machine $end\n"
                   "$var wire 8 p phase $end\n");
  std::string initial;
  std::string unit;
  for (const auto& [signal, n] : signals) {
    if (signal.unit != unit) {
      absl::StrAppend(&vcd, unit.empty() ? "" : "$upscope $end\n",
                      "$scope module ", signal.unit, " $end\n");
      unit = signal.unit;
    }
    const bool halt = signal.name == "halt";
    absl::StrAppend(&vcd, "$var wire 1 v", n, " ", signal.name,
                    halt ? "" : "_valid", " $end\n");
    absl::StrAppend(&initial, "0v", n, "\n");
    if (!halt)
      absl::StrAppend(&vcd, "$var wire 48 r", n, " ", signal.name,
                      "_record $end\n");
    if (signal.name == "input" || signal.name.starts_with("stage")) {
      absl::StrAppend(&vcd, "$var wire 3 f", n, " ", signal.name,
                      "_flags $end\n");
    }
  }
  absl::StrAppend(&vcd, unit.empty() ? "" : "$upscope $end\n",
                  "$upscope $end\n$enddefinitions $end\n#0\n$dumpvars\nb0 p\n",
                  initial, "$end\n");

  // By cycle: the valid lines that change then, and all else that does.
  struct Changes {
    std::map<size_t, bool> valid;
    std::string values;
  };
  std::map<uint64_t, Changes> timeline;
  const auto& events = report.detail().trace().events();
  for (int i = 0; i < report.simulated().phases_size(); ++i) {
    const uint64_t start = report.simulated().phases(i).start_cycle();
    if (events.empty() || start <= events.rbegin()->cycle())
      absl::StrAppend(&timeline[start].values, Binary((i + 1) % 256), " p\n");
  }
  for (const Event& event : events) {
    const size_t n =
        signals.at(Signal(event, report.machine().network().radix()));
    Changes& now = timeline[event.cycle()];
    if (now.valid.erase(n) == 0) now.valid[n] = true;
    timeline[event.cycle() + std::max<uint64_t>(event.cycles(), 1)].valid[n] =
        false;
    if (event.kind() != "halt")
      absl::StrAppend(&now.values, Binary(event.record()), " r", n, "\n");
    if (event.kind() == "sorter")
      absl::StrAppend(&now.values, Binary(event.flags()), " f", n, "\n");
  }
  for (const auto& [cycle, changes] : timeline) {
    absl::StrAppend(&vcd, "#", cycle, "\n", changes.values);
    for (const auto& [n, valid] : changes.valid)
      absl::StrAppend(&vcd, valid ? "1v" : "0v", n, "\n");
  }
  return vcd;
}

}  // namespace omegasim
