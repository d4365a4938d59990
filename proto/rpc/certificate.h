// What a daemon's own certificate says.
#pragma once

#include <string>

namespace omegasim {

// A host name that the certificate, in PEM, is good for; empty if none.
std::string CertifiedName(const std::string& certificate);

}  // namespace omegasim
