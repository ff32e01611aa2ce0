// Text a batch at a time: CIGAR strings, and lines from columns of numbers and texts.
#include <array>
#include <charconv>
#include <cstring>
#include <memory>
#include <string_view>

#include "common/paths.hpp"

namespace seqdist {
namespace {

constexpr size_t kLongestNumber = 20, kBytesInAWrite = 1 << 19;

// Text that grows at its end: `room` gives the place for some more, and `end_at` accepts it.
class TextBuffer {
 public:
  char* room(size_t more) {
    if (size_ + more >= capacity_) {
      capacity_ = std::max(2 * capacity_, size_ + more + 1);
      std::unique_ptr<char[]> larger(new char[capacity_]);
      std::copy_n(bytes_.get(), size_, larger.get());
      bytes_ = std::move(larger);
    }
    return bytes_.get() + size_;
  }
  void end_at(const char* end) { size_ = end - bytes_.get(); }
  void clear() { size_ = 0; }
  const char* data() const { return bytes_.get(); }
  size_t size() const { return size_; }

 private:
  std::unique_ptr<char[]> bytes_;
  size_t size_ = 0, capacity_ = 0;
};

// The digits of each number below 1,000, and in the fourth byte how many they are.
constexpr auto kSmallNumbers = [] {
  std::array<std::array<char, 4>, 1000> table{};
  for (int number = 0; number < 1000; ++number) {
    const int size = 1 + (number >= 10) + (number >= 100);
    for (int i = size, rest = number; i-- > 0; rest /= 10) table[number][i] = '0' + rest % 10;
    table[number][3] = size;
  }
  return table;
}();

// The lengths of numbers alternate at random, so a branch for each would be mispredicted.
inline char* put_number(char* out, int64_t number) {
  if (uint64_t(number) >= kSmallNumbers.size())
    return std::to_chars(out, out + kLongestNumber, number).ptr;
  std::memcpy(out, &kSmallNumbers[number], 4);
  return out + kSmallNumbers[number][3];
}

// `clips` is empty, or has two numbers a path: the query's letters before and after it. Paths and
// clips are read from their end where `backward` is set.
// Gives the texts end to end, and their bounds.
auto spell_cigars(PathsArg paths, In<bool> backward, In<int64_t, 2> clips) {
  // SAM inserts what only the query has, and the papers delete it.
  char letters[256] = {};
  letters[kMatch] = '=', letters[kMismatch] = 'X';
  letters[kDeletion] = 'I', letters[kInsertion] = 'D';
  const uint8_t* operations = paths.operations.data();
  const int64_t* lengths = paths.lengths.data();
  const size_t count = paths.starts.size();
  TextBuffer text;
  std::vector<int64_t> bounds(count + 1);
  without_gil([&] {
    for (size_t i = 0; i < count; ++i) {
      const bool turned = backward(i);
      const int64_t runs = paths.stops(i) - paths.starts(i), step = turned ? -1 : 1;
      char* out = text.room((runs + 2) * (kLongestNumber + 1));
      const auto clip = [&](int side) {
        if (!clips.size() || !clips(i, side)) return;
        out = put_number(out, clips(i, side));
        *out++ = 'S';
      };
      clip(turned);
      int64_t run = turned ? paths.stops(i) - 1 : paths.starts(i);
      for (int64_t left = runs; left > 0; --left, run += step) {
        out = put_number(out, lengths[run]);
        *out++ = letters[operations[run]];
      }
      clip(!turned);
      text.end_at(out);
      bounds[i + 1] = text.size();
    }
  });
  return std::tuple(nb::bytes(text.data(), text.size()), to_numpy(std::move(bounds)));
}

// One part of each line: the same text, a text of its own, a slice of one text, or an integer.
class LinePart {
 public:
  LinePart(nb::handle part, size_t count) {
    size_t size = count;
    if (nb::isinstance<nb::str>(part)) {
      texts_.push_back(utf8(part));
    } else if (nb::isinstance<nb::list>(part)) {
      step_ = 1;
      texts_.reserve(size = nb::len(part));
      for (nb::handle cell : nb::borrow<nb::list>(part)) texts_.push_back(utf8(cell));
    } else if (nb::hasattr(part, "stops")) {
      slices_ = nb::cast<SequencesArg>(part);
      size = slices_.starts.size();
      bytes_ = static_cast<const char*>(slices_.codes.data());
      starts_ = slices_.starts.data(), stops_ = slices_.stops.data();
      last_short_start_ = int64_t(slices_.codes.size()) - kShort;
      for (size_t row = 0; row < size; ++row)
        longest = std::max<size_t>(longest, stops_[row] - starts_[row]);
    } else {
      numbers_ = nb::cast<decltype(numbers_)>(part);
      size = numbers_.size();
    }
    for (const std::string_view text : texts_) longest = std::max(longest, text.size());
    if (size != count) throw nb::value_error("columns differ in length");
  }

  // Takes on the part after it, if that is one byte for all lines, as most separators are.
  bool absorb(const LinePart& next) {
    if (has_suffix_ || next.step_ || next.texts_.empty() || next.texts_[0].size() != 1)
      return false;
    suffix_ = next.texts_[0][0];
    return has_suffix_ = true;
  }

  // It may write over `longest` + 1 bytes.
  char* put(size_t row, char* out) const {
    if (starts_) {
      const int64_t start = starts_[row], size = stops_[row] - start;
      if (size <= kShort && start <= last_short_start_)
        std::memcpy(out, bytes_ + start, kShort);  // A fixed size needs no call.
      else if (size)
        std::memcpy(out, bytes_ + start, size);
      out += size;
    } else if (texts_.empty()) {
      out = put_number(out, numbers_(row));
    } else if (const std::string_view cell = texts_[row * step_]; cell.size() == 1) {
      *out++ = cell[0];
    } else {
      out = std::copy(cell.begin(), cell.end(), out);
    }
    *out = suffix_;
    return out + has_suffix_;
  }

  size_t longest = std::max<size_t>(kLongestNumber, kShort);

 private:
  static constexpr int64_t kShort = 32;

  std::string_view utf8(nb::handle cell) {
    Py_ssize_t size;
    if (const char* bytes = PyUnicode_AsUTF8AndSize(cell.ptr(), &size))
      return {bytes, size_t(size)};
    // A byte of a file that was not UTF-8 has become a lone surrogate.
    PyErr_Clear();
    escaped_.emplace_back(cell.attr("encode")("utf-8", "backslashreplace"));
    return {escaped_.back().c_str(), escaped_.back().size()};
  }

  const char* bytes_ = nullptr;
  const int64_t *starts_ = nullptr, *stops_ = nullptr;
  int64_t last_short_start_ = 0;
  char suffix_ = 0;
  bool has_suffix_ = false;
  size_t step_ = 0;
  std::vector<std::string_view> texts_;
  std::vector<nb::bytes> escaped_;
  SequencesArg slices_;
  nb::ndarray<const int64_t, nb::ndim<1>, nb::device::cpu> numbers_;
};

// Hands `write` the bytes of whole lines, a bounded number at a time.
void join_lines(nb::list part_list, size_t count, nb::callable write) {
  std::vector<LinePart> parts;
  parts.reserve(part_list.size());
  size_t longest = 0;
  for (nb::handle given : part_list) {
    LinePart part(given, count);
    if (!parts.empty() && parts.back().absorb(part)) continue;
    longest += part.longest + 1;
    parts.push_back(std::move(part));
  }
  TextBuffer text;
  for (size_t row = 0; row < count; text.clear()) {
    without_gil([&] {
      for (; row < count && text.size() < kBytesInAWrite; ++row) {
        char* out = text.room(longest);
        for (const LinePart& part : parts) out = part.put(row, out);
        text.end_at(out);
      }
    });
    write(nb::bytes(text.data(), text.size()));
  }
}

}  // namespace

void bind_lines(nb::module_& module) {
  module.def("spell_cigars", &spell_cigars);
  module.def("join_lines", &join_lines);
}

}  // namespace seqdist
