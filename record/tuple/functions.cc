#include "record/tuple/functions.h"

namespace omegasim {

const std::vector<Function>& Functions() {
  static const auto& all = *new std::vector<Function>([] {
    std::vector<Function> functions;
    for (const auto& part :
         {NumberFunctions(), TextFunctions(), DateFunctions()}) {
      functions.insert(functions.end(), part.begin(), part.end());
    }
    return functions;
  }());
  return all;
}

}  // namespace omegasim
