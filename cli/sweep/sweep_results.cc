#include "cli/sweep/sweep_results.h"

#include <fcntl.h>
#include <google/protobuf/text_format.h>
#include <sys/file.h>

#include <algorithm>
#include <array>
#include <iostream>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "cli/report/html_page.h"
#include "cli/terminal.h"
#include "coordinator/sql/result_text.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::array kMetrics = {"cycles", "seconds", "speedup", "efficiency",
                                 "imbalance"};
constexpr std::array kColumns = {
    "cycles",       "seconds", "verified", "speedup",        "efficiency",
    "imbalance",    "records", "modules",  "collect_cycles", "bottleneck",
    "wall_seconds", "label",   "report",   "error"};

void AddFigures(const Json& report, Json& row) {
  const Json& simulated = report.at("simulated");
  double most = 0;
  double all = 0;
  for (const Json& module : simulated.at("modules")) {
    most = std::max<double>(most, module.at("records_sorted"));
    all += module.at("records_sorted").get<double>();
  }
  row["modules"] = simulated.at("modules").size();
  row["imbalance"] = all == 0 ? 1 : most * row["modules"].get<double>() / all;
  for (const char* name :
       {"cycles", "seconds", "collect_cycles", "bottleneck"}) {
    if (simulated.contains(name)) row[name] = simulated[name];
  }
  row["records"] = report.at("records").get<uint64_t>();
  row["wall_seconds"] = report.at("host").at("wall_seconds");
}

}  // namespace

absl::Status CheckMetric(const std::string& name) {
  if (std::ranges::find(kMetrics, name) != kMetrics.end())
    return absl::OkStatus();
  return absl::InvalidArgumentError("unknown metric " + Quoted(name) +
                                    "; choose from " +
                                    absl::StrJoin(kMetrics, ", "));
}

absl::StatusOr<SweepResults> SweepResults::Read(const std::string& directory) {
  const SweepDirectory files(directory);
  ASSIGN_OR_RETURN(const Json sweep, files.Read(SweepDirectory::kPlan));
  SweepResults results;
  try {
    if (!google::protobuf::TextFormat::ParseFromString(sweep.at("experiment"),
                                                       &results.experiment_)) {
      return absl::DataLossError(files.PathOf(SweepDirectory::kPlan) +
                                 ": its experiment is unreadable");
    }
    ASSIGN_OR_RETURN(results.points_, GridOf(results.experiment_));
    RETURN_IF_ERROR(results.ReadRuns(files, sweep.at("fingerprints")));
    results.AddSpeedups();
    results.CheckExpectations();
  } catch (const Json::exception& error) {
    return absl::DataLossError(
        directory + ": a file of the sweep is damaged: " + error.what());
  }
  return results;
}

absl::Status SweepResults::ReadRuns(const SweepDirectory& files,
                                    const Json& fingerprints) {
  data_ = std::make_shared<Json>(Json{{"kind", "sweep"},
                                      {"label", experiment_.label()},
                                      {"points", points_.size()},
                                      {"axes", Json::array()},
                                      {"rows", Json::array()},
                                      {"expectations", Json::array()}});
  for (const v1::Experiment::Axis& axis : experiment_.vary())
    (*data_)["axes"].push_back(axis.name());
  for (size_t i = 0; i < points_.size(); ++i) {
    const std::string name = SweepDirectory::ReportOf(i);
    const absl::StatusOr<Json> outcome =
        files.Read(SweepDirectory::OutcomeOf(i));
    if (!outcome.ok() || outcome->at("fingerprint") != fingerprints.at(i))
      continue;
    Json row = {{"point", i},
                {"varied", Json::object()},
                {"verified", outcome->at("verified").get<bool>()},
                {"error", outcome->at("error")},
                {"label", experiment_.label()}};
    for (const auto& [axis, value] : points_[i].varied)
      row["varied"][axis] = value;
    if (const absl::StatusOr<Json> report = files.Read(name);
        report.ok() || row["verified"] == true) {
      RETURN_IF_ERROR(report.status());
      AddFigures(*report, row);
      row["report"] = name;
      ASSIGN_OR_RETURN(row["run"], RunData(*report, files.PathOf(name)));
    }
    (*data_)["rows"].push_back(std::move(row));
  }
  return absl::OkStatus();
}

// Against the run with the fewest modules that differs in nothing else. Records
// a cycle are compared, so that it serves weak scaling too.
void SweepResults::AddSpeedups() {
  const auto series = [](const Json& row) {
    Json others = row["varied"];
    others.erase("modules");
    return others.dump();
  };
  const auto rate = [](const Json& row) {
    return std::max(row.at("records").get<double>(), 1.0) /
           std::max(row.at("cycles").get<double>(), 1.0);
  };
  std::map<std::string, Json*> bases;
  for (Json& row : (*data_)["rows"]) {
    if (row["verified"] != true) continue;
    Json*& base = bases[series(row)];
    if (base == nullptr || row["modules"] < (*base)["modules"]) base = &row;
  }
  for (Json& row : (*data_)["rows"]) {
    if (row["verified"] != true) continue;
    const Json& base = *bases[series(row)];
    const double speedup = rate(row) / rate(base);
    row["speedup"] = speedup;
    row["efficiency"] =
        speedup * base["modules"].get<double>() / row["modules"].get<double>();
  }
}

void SweepResults::CheckExpectations() {
  if ((*data_)["rows"].size() < points_.size()) return;
  for (const v1::Experiment::Expectation& wanted : experiment_.expect()) {
    std::vector<std::string> found;
    bool met = true;
    for (const Json& row : (*data_)["rows"]) {
      const Point& point = points_[row["point"]];
      const auto holds = [&](const std::string& condition) {
        const size_t equals = condition.find('=');
        return point.Get(condition.substr(0, equals)) ==
               condition.substr(equals + 1);
      };
      if (!std::ranges::all_of(wanted.where(), holds)) continue;
      const double value = row.value(wanted.metric(), std::nan(""));
      met &= row["verified"] == true &&
             (!wanted.has_at_least() || value >= wanted.at_least()) &&
             (!wanted.has_at_most() || value <= wanted.at_most());
      found.push_back(absl::StrFormat("%.4g", value));
    }
    const std::string text = absl::StrFormat(
        "%s%s%s%s%s: %s", wanted.metric(),
        wanted.has_at_least()
            ? absl::StrFormat(" at least %g", wanted.at_least())
            : "",
        wanted.has_at_most() ? absl::StrFormat(" at most %g", wanted.at_most())
                             : "",
        wanted.where().empty() ? "" : " where ",
        absl::StrJoin(wanted.where(), " "),
        found.empty() ? "no run matches"
                      : "found " + absl::StrJoin(found, ", "));
    (*data_)["expectations"].push_back(
        {{"text", text}, {"met", met && !found.empty()}});
  }
}

std::string SweepResults::Csv() const {
  std::vector<std::string> names = (*data_)["axes"];
  const size_t axes = names.size();
  for (const char* column : kColumns) {
    if (std::ranges::find(names, column) == names.end())
      names.emplace_back(column);
  }
  std::string csv;
  const auto add = [&](const std::vector<std::string>& cells) {
    std::vector<Value> values(cells.size());
    for (size_t i = 0; i < cells.size(); ++i)
      values[i] = cells[i].empty() ? Value() : Value::Text(cells[i]);
    sql::AppendCsvRow(values, /*defuse=*/true, csv);
  };
  add(names);
  for (const Json& row : (*data_)["rows"]) {
    std::vector<std::string> cells;
    for (const std::string& name : names) {
      const Json cell =
          (cells.size() < axes ? row["varied"] : row).value(name, Json(""));
      cells.push_back(cell.is_string() ? cell.get<std::string>() : cell.dump());
    }
    add(cells);
  }
  return csv;
}

absl::StatusOr<std::string> SweepResults::Page() const {
  return PageOf(*data_);
}

absl::Status SweepResults::Conclude(const std::string& directory) {
  // Shards take turns, so that the last to write has seen every run.
  ASSIGN_OR_RETURN(const File turn, File::Open(directory + "/runs/.lock",
                                               directory, O_RDWR | O_CREAT));
  flock(turn.descriptor(), LOCK_EX);
  ASSIGN_OR_RETURN(const SweepResults results, Read(directory));
  ASSIGN_OR_RETURN(const std::string page, results.Page());
  RETURN_IF_ERROR(WriteText(directory + "/results.csv", results.Csv()));
  RETURN_IF_ERROR(WriteText(directory + "/index.html", page));
  const Json& data = *results.data_;
  const auto failed = std::ranges::count_if(
      data["rows"], [](const Json& row) { return row["verified"] != true; });
  int unmet = 0;
  for (const Json& expectation : data["expectations"]) {
    unmet += expectation["met"] == true ? 0 : 1;
    std::cerr << (expectation["met"] == true ? "met: " : "NOT MET: ")
              << Printable(expectation["text"].get<std::string>()) << "\n";
  }
  std::cerr << absl::StrFormat(
      "%d of %d runs are in %s/results.csv and index.html\n",
      data["rows"].size(), results.points_.size(), Printable(directory));
  if (failed == 0 && unmet == 0) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrFormat("%s failed, and %s not met", Counted(failed, "run"),
                      Counted(unmet, "expectation")));
}

}  // namespace omegasim
