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

// Headers end to end, without the white space of ASCII at their ends, and their bounds.
struct Headers {
  std::vector<uint8_t> bytes;
  std::vector<int64_t> bounds{0};

  void add(std::string_view line) {
    const auto is_space = [](char c) { return (c >= 9 && c <= 13) || (c >= 28 && c <= 32); };
    while (!line.empty() && is_space(line.back())) line.remove_suffix(1);
    const auto* const first = reinterpret_cast<const uint8_t*>(line.data());
    bytes.insert(bytes.end(), first, first + line.size());
    bounds.push_back(bytes.size());
  }
  auto release() { return std::tuple(to_numpy(std::move(bytes)), to_numpy(std::move(bounds))); }
};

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
  Headers headers;
  std::vector<int64_t> lengths;
  int64_t breaks;
  const auto split = [&](bool has_spaces) {
    out = begin, breaks = 0, headers = {}, lengths.assign(1, 0);
    for (const char *next = all.data(), *const end = next + all.size(); next < end;) {
      const char* stop = static_cast<const char*>(std::memchr(next, '\n', end - next));
      breaks += stop != nullptr;
      if (!stop) stop = end;
      if (*next == '>') {
        headers.add({next + 1, size_t(stop - next - 1)});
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
  return std::tuple(headers.release(), letters, to_numpy(std::move(lengths)), breaks, are_letters,
                    are_bases);
}

// The leading reads that have four plain lines and then an '@': their headers, letters, lengths and
// qualities, the text after them, and the letters' kind.
auto split_fastq(nb::str text) {
  std::string_view rest = utf8_of(text);
  nb::bytearray letters(nullptr, rest.size() / 2);
  char *const begin = static_cast<char*>(letters.data()), *out = begin;
  Headers headers;
  std::vector<std::string_view> qualities;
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
      headers.add(title.substr(1)), qualities.push_back(scores);
      out = std::copy(signs.begin(), signs.end(), out);
      lengths.push_back(signs.size());
      rest = next;
    }
    return kind_of(begin, out - begin);
  });
  letters.resize(out - begin);
  nb::list quality_list;
  for (const std::string_view scores : qualities) quality_list.append(decoded(scores));
  return std::tuple(headers.release(), letters, to_numpy(std::move(lengths)), quality_list,
                    decoded(rest), are_letters, are_bases);
}

nb::list decode_texts(SequencesArg text_arg) {
  const Sequences texts(text_arg);
  nb::list strings;
  for (int64_t i = 0; i < texts.count; ++i)
    strings.append(decoded({reinterpret_cast<const char*>(texts[i].bytes), size_t(texts[i].size)}));
  return strings;
}

// The lengths of the headers' first words. It stops at the first that is empty or has a byte that
// `allowed` refuses: that has bit 0 for a first byte, and bit 1 for a later one.
Out<int64_t> first_words(SequencesArg header_arg, In<uint8_t> allowed_arg) {
  const Sequences headers(header_arg);
  return to_numpy(without_gil([&] {
    const uint8_t* const allowed = allowed_arg.data();
    std::vector<int64_t> lengths;
    lengths.reserve(headers.count);
    for (int64_t i = 0; i < headers.count; ++i) {
      const auto [bytes, size, _] = headers[i];
      int64_t stop = 0;
      while (stop < size && allowed[bytes[stop]] & 2) ++stop;
      if (!stop || !(allowed[*bytes] & 1)) break;
      if (stop < size && bytes[stop] != ' ' && bytes[stop] != '\t') break;
      lengths.push_back(stop);
    }
    return lengths;
  }));
}

}  // namespace

void bind_fasta(nb::module_& module) {
  module.def("split_fasta", &split_fasta);
  module.def("split_fastq", &split_fastq);
  module.def("decode_texts", &decode_texts);
  module.def("first_words", &first_words);
}

}  // namespace seqdist
