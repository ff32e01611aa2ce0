// Cutting FASTA and FASTQ into headers and letters, and headers into names, for very many records.
#include <cstring>
#include <string_view>

#include "common/arrays.hpp"

namespace seqdist {
namespace {

nb::object decoded(std::string_view utf8) {
  PyObject* text = PyUnicode_DecodeUTF8(utf8.data(), utf8.size(), "surrogatepass");
  if (!text) throw nb::python_error();
  return nb::steal(text);
}

// White space is Python's, which includes some beyond ASCII.
nb::list stripped(const std::vector<std::string_view>& lines) {
  nb::list texts;
  for (const std::string_view line : lines) {
    const bool ends_plainly = !line.empty() && line.back() > ' ' && line.back() <= '~';
    texts.append(ends_plainly ? decoded(line) : decoded(line).attr("rstrip")());
  }
  return texts;
}

std::string_view utf8_of(nb::handle text) {
  Py_ssize_t size;
  const char* const bytes = PyUnicode_AsUTF8AndSize(text.ptr(), &size);
  if (!bytes) throw nb::python_error();
  return {bytes, size_t(size)};
}

// Whether all signs are letters, and whether all are of ACGTUN.
std::tuple<bool, bool> kind_of(const char* signs, size_t size) {
  uint8_t last_place = 0, has_others = 0;
#pragma omp simd reduction(max : last_place) reduction(| : has_others)
  for (size_t i = 0; i < size; ++i) {
    const uint8_t sign = signs[i] | 32, place = sign - 'a';
    last_place = place > last_place ? place : last_place;
    has_others |= ((sign | 2) != 'c') & (sign != 'g') & ((sign | 1) != 'u') & (sign != 'n');
  }
  return {last_place < 26, !has_others};
}

// The headers, the letters end to end without spaces, the records' lengths in bytes, the number of
// line breaks, and the letters' kind. The first length is that of the letters before any header.
auto split_fasta(nb::str text) {
  const std::string_view all = utf8_of(text);
  nb::bytearray letters(nullptr, all.size());
  char *const begin = static_cast<char*>(letters.data()), *out;
  std::vector<std::string_view> headers;
  std::vector<int64_t> lengths;
  int64_t breaks;
  const auto split = [&](bool has_spaces) {
    out = begin, breaks = 0, headers.clear(), lengths.assign(1, 0);
    for (const char *next = all.data(), *const end = next + all.size(); next < end;) {
      const char* stop = static_cast<const char*>(std::memchr(next, '\n', end - next));
      breaks += stop != nullptr;
      if (!stop) stop = end;
      if (*next == '>') {
        headers.emplace_back(next + 1, stop - next - 1);
        lengths.push_back(0);
      } else {
        char* const before = out;
        out = has_spaces ? std::remove_copy(next, stop, out, ' ') : std::copy(next, stop, out);
        lengths.back() += out - before;
      }
      next = stop + 1;
    }
    return kind_of(begin, out - begin);
  };
  const auto [are_letters, are_bases] = without_gil([&] {
    const auto kind = split(false);
    return std::get<0>(kind) || !std::memchr(begin, ' ', out - begin) ? kind : split(true);
  });
  letters.resize(out - begin);
  return std::tuple(stripped(headers), letters, to_numpy(std::move(lengths)), breaks, are_letters,
                    are_bases);
}

// The leading reads that have four plain lines and then an '@': their headers, letters, lengths and
// qualities, the text after them, and the letters' kind.
auto split_fastq(nb::str text) {
  std::string_view rest = utf8_of(text);
  nb::bytearray letters(nullptr, rest.size() / 2);
  char *const begin = static_cast<char*>(letters.data()), *out = begin;
  std::vector<std::string_view> headers, qualities;
  std::vector<int64_t> lengths;
  const auto [are_letters, are_bases] = without_gil([&] {
    while (true) {
      std::string_view lines[4], next = rest;
      for (std::string_view& line : lines) {
        line = next.substr(0, next.find('\n'));
        next.remove_prefix(std::min(line.size() + 1, next.size()));
      }
      const auto& [title, signs, mark, scores] = lines;
      // With text after them, each line has at least its break to look at.
      if (next.empty() || next[0] != '@' || *title.data() != '@' || *mark.data() != '+') break;
      if (mark.size() > 1 && mark.substr(1) != title.substr(1)) break;
      if (signs.empty() || signs.size() != scores.size()) break;
      int8_t lowest = '~';
      for (const int8_t score : scores) lowest = std::min(lowest, score);
      if (lowest <= ' ') break;
      headers.push_back(title.substr(1)), qualities.push_back(scores);
      out = std::copy(signs.begin(), signs.end(), out);
      lengths.push_back(signs.size());
      rest = next;
    }
    return kind_of(begin, out - begin);
  });
  letters.resize(out - begin);
  return std::tuple(stripped(headers), letters, to_numpy(std::move(lengths)), stripped(qualities),
                    decoded(rest), are_letters, are_bases);
}

// The headers' first words end to end, and their bounds. It stops at the first that is empty or has
// a byte that `allowed` refuses: that has bit 0 for a first byte, and bit 1 for a later one.
auto first_words(nb::list headers, In<uint8_t> allowed_arg) {
  const uint8_t* const allowed = allowed_arg.data();
  std::vector<uint8_t> words;
  std::vector<int64_t> bounds{0};
  bounds.reserve(headers.size() + 1);
  for (nb::handle header : headers) {
    if (!PyUnicode_Check(header.ptr()) || !PyUnicode_IS_ASCII(header.ptr())) break;
    const uint8_t *const first = PyUnicode_1BYTE_DATA(header.ptr()), *stop = first;
    while (allowed[*stop] & 2) ++stop;  // A string ends in a zero.
    const bool is_whole = stop - first == PyUnicode_GET_LENGTH(header.ptr());
    if (!(allowed[*first] & 1) || !(is_whole || *stop == ' ' || *stop == '\t')) break;
    words.insert(words.end(), first, stop);
    bounds.push_back(words.size());
  }
  return std::tuple(to_numpy(std::move(words)), to_numpy(std::move(bounds)));
}

}  // namespace

void bind_fasta(nb::module_& module) {
  module.def("split_fasta", &split_fasta);
  module.def("split_fastq", &split_fastq);
  module.def("first_words", &first_words);
}

}  // namespace seqdist
