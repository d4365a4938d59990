#include "proto/rpc/certificate.h"

#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <array>
#include <memory>

#include "absl/strings/str_replace.h"

namespace omegasim {

std::string CertifiedName(const std::string& certificate) {
  const std::unique_ptr<BIO, decltype(&BIO_free)> text(
      BIO_new_mem_buf(certificate.data(), static_cast<int>(certificate.size())),
      BIO_free);
  const std::unique_ptr<X509, decltype(&X509_free)> parsed(
      PEM_read_bio_X509(text.get(), nullptr, nullptr, nullptr), X509_free);
  if (parsed == nullptr) return "";
  const std::unique_ptr<GENERAL_NAMES, decltype(&GENERAL_NAMES_free)> names(
      static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(
          parsed.get(), NID_subject_alt_name, nullptr, nullptr)),
      GENERAL_NAMES_free);
  std::array<char, 256> common = {};
  if (names == nullptr) {
    X509_NAME_get_text_by_NID(X509_get_subject_name(parsed.get()),
                              NID_commonName, common.data(), common.size());
  }
  std::string name = common.data();
  for (int i = 0; name.empty() && i < sk_GENERAL_NAME_num(names.get()); ++i) {
    const GENERAL_NAME* entry = sk_GENERAL_NAME_value(names.get(), i);
    if (entry->type != GEN_DNS) continue;
    name.assign(
        reinterpret_cast<const char*>(ASN1_STRING_get0_data(entry->d.dNSName)),
        ASN1_STRING_length(entry->d.dNSName));
  }
  return absl::StrReplaceAll(name, {{"*", "node"}});
}

}  // namespace omegasim
