#include "cli/sweep/point_runner.h"

#include <sys/stat.h>
#include <zlib.h>

#include <chrono>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "cli/terminal.h"
#include "coordinator/job.h"
#include "record/status_macros.h"

namespace omegasim {
namespace {

absl::StatusOr<uint64_t> NumberOf(const Point& point, const std::string& name,
                                  const std::string& otherwise, uint64_t least,
                                  uint64_t most) {
  const std::optional<uint64_t> number =
      ParseScaled(point.Get(name, otherwise), 1000);
  if (number >= least && *number <= most) return *number;
  return absl::InvalidArgumentError(
      absl::StrCat(name, " is ", Quoted(point.Get(name)),
                   ", but must be a whole number from ", least, " to ", most));
}

}  // namespace

absl::StatusOr<std::string> PointRunner::Fingerprint(const Point& point) const {
  v1::Experiment work = experiment_;
  work.clear_label();
  work.clear_set();
  work.clear_vary();
  work.clear_expect();
  std::string text = absl::StrCat(
      OMEGASIM_VERSION, work.DebugString(), input_.Describe(), job_.cluster,
      absl::StrJoin(point.settings, ",", absl::PairFormatter("=")));
  std::vector<std::string> files = {experiment_.files().begin(),
                                    experiment_.files().end()};
  for (const std::string& table : experiment_.tables())
    files.push_back(table.substr(table.find('=') + 1));
  if (std::ranges::count(files, "-") > 0) {
    return absl::InvalidArgumentError(
        "a sweep reads its input many times, and so cannot use standard input");
  }
  files.insert(files.end(), {point.Get("machine"), input_.layout});
  for (const std::string& file : files) {
    if (struct stat status = {}; stat(file.c_str(), &status) == 0) {
      absl::StrAppend(&text, " ", status.st_size, " ", status.st_mtim.tv_sec,
                      ".", status.st_mtim.tv_nsec);
    }
  }
  return absl::StrCat(absl::Hex(
      crc32_z(0, reinterpret_cast<const Bytef*>(text.data()), text.size())));
}

absl::StatusOr<JobFlags> PointRunner::FlagsOf(const Point& point) const {
  JobFlags flags = job_;
  flags.machine = {point.Get("machine")};
  for (const auto& [name, value] : point.settings) {
    if (!IsJobSetting(name))
      flags.machine.settings.push_back(absl::StrCat(name, "=", value));
  }
  flags.modules.reset();
  if (!point.Get("modules").empty()) {
    ASSIGN_OR_RETURN(flags.modules,
                     NumberOf(point, "modules", "", 1, kMaxModules));
  }
  flags.fidelity = point.Get("fidelity");
  flags.placement = point.Get("placement");
  return flags;
}

absl::Status PointRunner::Generate(const Point& point, const JobFlags& flags) {
  constexpr uint64_t kMost = uint64_t{1} << 38;
  Generation generation = {
      .format = point.Get("data", "gensort"),
      .distribution = point.Get("distribution", "uniform")};
  const bool weak = !point.Get("records_per_module").empty();
  ASSIGN_OR_RETURN(generation.records,
                   NumberOf(point, weak ? "records_per_module" : "records",
                            "100000", 0, kMost));
  if (weak) generation.records *= flags.modules.value_or(kDefaultModules);
  ASSIGN_OR_RETURN(generation.seed,
                   NumberOf(point, "seed", "1", 0, ~uint64_t{0}));
  const std::string wanted =
      absl::StrCat(generation.records, generation.format,
                   generation.distribution, " ", generation.seed);
  if (wanted == generated_) return absl::OkStatus();
  generated_.clear();
  expected_.reset();
  ASSIGN_OR_RETURN(data_, File::Anonymous(input_.temp_dir));
  RETURN_IF_ERROR(omegasim::Generate(generation, *WriteTo(data_)));
  generated_ = wanted;
  generated_csv_ = generation.format == "csv";
  return absl::OkStatus();
}

std::vector<std::string> PointRunner::Files() const {
  if (generates()) return {data_.SharedPath()};
  return {experiment_.files().begin(), experiment_.files().end()};
}

std::vector<std::string> PointRunner::Keys() const {
  if (generated_csv_ && experiment_.keys().empty()) return {"key"};
  return {experiment_.keys().begin(), experiment_.keys().end()};
}

absl::StatusOr<OrderCheck> PointRunner::Execute(
    const Point& point, std::optional<v1::Report>& report) {
  const auto start = std::chrono::steady_clock::now();
  ASSIGN_OR_RETURN(const JobFlags flags, FlagsOf(point));
  ASSIGN_OR_RETURN(v1::JobSpec spec, flags.Spec());
  std::vector<NamedDataset> inputs;
  std::vector<std::string> keys = Keys();
  if (experiment_.query().empty()) {
    spec.mutable_sort()->mutable_keys()->Assign(keys.begin(), keys.end());
    spec.mutable_sort()->set_strategy(point.Get("strategy", "merge"));
    spec.mutable_sort()->set_table(experiment_.table());
    ASSIGN_OR_RETURN(inputs, OpenSortInput(Files(), spec.sort(), input_));
  } else {
    spec.mutable_query()->set_query(experiment_.query());
    spec.mutable_query()->set_partitioning(point.Get("partitioning", "auto"));
    spec.mutable_query()->set_join(point.Get("join", "sort"));
    ASSIGN_OR_RETURN(inputs, OpenQueryInput({experiment_.tables().begin(),
                                             experiment_.tables().end()},
                                            experiment_.query(), input_));
  }
  RETURN_IF_ERROR(CheckJob(spec));
  ASSIGN_OR_RETURN(const File output, File::Anonymous(input_.temp_dir));
  const std::unique_ptr<ByteSink> sink = WriteTo(output);
  ProgressBar bar;
  ASSIGN_OR_RETURN(report,
                   ExecuteJob(
                       flags, spec, inputs, input_.temp_dir,
                       [&](int) { return sink.get(); }, bar.AsListener()));
  report->mutable_host()->set_wall_seconds(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
          .count());
  if (generates()) report->mutable_job()->set_inputs(0, "generated");

  // A query's rows may come in any order, so they are summed as lines.
  InputOptions options = {.format = "lines", .temp_dir = input_.temp_dir};
  if (spec.has_query()) {
    keys.clear();
  } else if (inputs.empty()) {
    ASSIGN_OR_RETURN(options, input_.Options(keys));
    options.format =
        report->job().format().substr(0, report->job().format().find(','));
  } else {
    options = inputs[0].dataset->OptionsAsDetected();
  }
  ASSIGN_OR_RETURN(const auto written,
                   Dataset::Open({output.SharedPath()}, std::move(options)));
  return OrderCheck::Run(*written, keys);
}

// For a sort of files, the files themselves; otherwise a run of the baseline.
absl::StatusOr<OrderCheck> PointRunner::Expected() {
  if (experiment_.query().empty() && experiment_.table().empty()) {
    ASSIGN_OR_RETURN(InputOptions options, input_.Options(Keys()));
    ASSIGN_OR_RETURN(const auto dataset,
                     Dataset::Open(Files(), std::move(options)));
    return OrderCheck::Run(*dataset, Keys());
  }
  Point baseline = {.settings = {{"partitioning", "hash"}}};
  if (job_.cluster.empty()) baseline.settings["modules"] = "1";
  std::optional<v1::Report> ignored;
  return Execute(baseline, ignored);
}

absl::Status PointRunner::Verify(const Point& point,
                                 std::optional<v1::Report>& report) {
  ASSIGN_OR_RETURN(const JobFlags flags, FlagsOf(point));
  if (generates()) RETURN_IF_ERROR(Generate(point, flags));
  ASSIGN_OR_RETURN(const OrderCheck got, Execute(point, report));
  if (!expected_) {
    ASSIGN_OR_RETURN(expected_, Expected());
  }
  if (got.records != expected_->records ||
      got.checksum != expected_->checksum) {
    return absl::DataLossError("the output does not hold the expected records");
  }
  if (experiment_.query().empty() && got.unordered.count > 0)
    return absl::DataLossError("the output is out of order");
  return absl::OkStatus();
}

PointOutcome PointRunner::Run(const Point& point) {
  PointOutcome outcome;
  outcome.status = Verify(point, outcome.report);
  return outcome;
}

}  // namespace omegasim
