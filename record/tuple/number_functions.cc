#include <algorithm>
#include <cmath>

#include "record/tuple/arithmetic.h"
#include "record/tuple/functions.h"

namespace omegasim {
namespace {

Value Negated(Value value) {
  value.integer = -value.integer;
  return value;
}

template <Rounding kRounding>
Value Round(Arguments a, Evaluation& e) {
  const Int128 places =
      a.size() > 1 ? std::clamp<Int128>(a[1].integer, -9999, 9999) : 0;
  return RoundExact(a[0], static_cast<int>(places), kRounding, e);
}

// A result that is not finite, from arguments that are, is an error.
Value Finite(double result, Arguments a, Evaluation& e) {
  if (std::isfinite(result) || std::ranges::any_of(a, [](const Value& v) {
        return !std::isfinite(v.real);
      })) {
    return Value::Double(result);
  }
  return e.Fail("a floating-point result is undefined or overflows");
}

template <double (*kFunction)(double)>
Value OnDouble(Arguments a, Evaluation& e) {
  return Finite(kFunction(a[0].real), a, e);
}

template <typename Operator>
Value OnDoubles(Arguments a, Evaluation& e) {
  return Finite(Operator()(a[0].real, a[1].real), a, e);
}

void AddExactFunctions(Type t, std::vector<Function>& table) {
  using A = Arguments;
  using E = Evaluation&;
  const auto remainder = [](A a, E e) { return RemainderExact(a[0], a[1], e); };
  table.insert(
      table.end(),
      {{"+", {t, t}, t, [](A a, E e) { return AddExact(a[0], a[1], e); }},
       {"-",
        {t, t},
        t,
        [](A a, E e) { return AddExact(a[0], Negated(a[1]), e); }},
       {"*", {t, t}, t, [](A a, E e) { return MultiplyExact(a[0], a[1], e); }},
       {"/", {t, t}, t, [](A a, E e) { return DivideExact(a[0], a[1], e); }},
       {"%", {t, t}, t, remainder},
       {"mod", {t, t}, t, remainder},
       {"+", {t}, t, [](A a, E) { return a[0]; }},
       {"-", {t}, t, [](A a, E) { return Negated(a[0]); }},
       {"abs",
        {t},
        t,
        [](A a, E) { return a[0].integer < 0 ? Negated(a[0]) : a[0]; }},
       {"sign", {t}, t, [](A a, E) {
          return Value::Of(a[0].type, std::clamp<Int128>(a[0].integer, -1, 1));
        }}});
}

}  // namespace

std::vector<Function> NumberFunctions() {
  using enum Type;
  using enum Rounding;
  using A = Arguments;
  using E = Evaluation&;
  const auto power = [](A a, E e) {
    return Finite(std::pow(a[0].real, a[1].real), a, e);
  };
  std::vector<Function> table;
  AddExactFunctions(kInt, table);
  AddExactFunctions(kDecimal, table);
  table.insert(
      table.end(),
      {{"round", {kDecimal}, kDecimal, Round<kNearest>},
       {"round", {kDecimal, kInt}, kDecimal, Round<kNearest>},
       {"trunc", {kDecimal}, kDecimal, Round<kTowardsZero>},
       {"trunc", {kDecimal, kInt}, kDecimal, Round<kTowardsZero>},
       {"floor", {kDecimal}, kDecimal, Round<kDown>},
       {"ceil", {kDecimal}, kDecimal, Round<kUp>},
       {"ceiling", {kDecimal}, kDecimal, Round<kUp>},
       {"+", {kDouble, kDouble}, kDouble, OnDoubles<std::plus<>>},
       {"-", {kDouble, kDouble}, kDouble, OnDoubles<std::minus<>>},
       {"*", {kDouble, kDouble}, kDouble, OnDoubles<std::multiplies<>>},
       {"/",
        {kDouble, kDouble},
        kDouble,
        [](A a, E e) {
          return a[1].real == 0 ? e.Fail("division by zero")
                                : OnDoubles<std::divides<>>(a, e);
        }},
       {"-",
        {kDouble},
        kDouble,
        [](A a, E) { return Value::Double(-a[0].real); }},
       {"^", {kDouble, kDouble}, kDouble, power},
       {"power", {kDouble, kDouble}, kDouble, power},
       {"pow", {kDouble, kDouble}, kDouble, power},
       {"abs", {kDouble}, kDouble, OnDouble<::fabs>},
       {"round", {kDouble}, kDouble, OnDouble<::nearbyint>},
       {"trunc", {kDouble}, kDouble, OnDouble<::trunc>},
       {"floor", {kDouble}, kDouble, OnDouble<::floor>},
       {"ceil", {kDouble}, kDouble, OnDouble<::ceil>},
       {"ceiling", {kDouble}, kDouble, OnDouble<::ceil>},
       {"sqrt", {kDouble}, kDouble, OnDouble<::sqrt>},
       {"exp", {kDouble}, kDouble, OnDouble<::exp>},
       {"ln", {kDouble}, kDouble, OnDouble<::log>},
       {"log", {kDouble}, kDouble, OnDouble<::log10>}});
  return table;
}

}  // namespace omegasim
