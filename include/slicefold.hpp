// slicefold for C++17: owning handles and exceptions over slicefold.h, whose comments are the reference.
// Every class has get(), which gives the C handle and keeps owning it. The namespace `detail` may change.

#ifndef SLICEFOLD_HPP
#define SLICEFOLD_HPP

#if __cplusplus < 201703L && !(defined(_MSVC_LANG) && _MSVC_LANG >= 201703L)
#error "slicefold.hpp needs C++17: compile with -std=c++17, or use slicefold.h"
#endif

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "slicefold.h"

namespace slicefold {

using Id = std::uint32_t;
using Words = std::vector<std::string>;
inline constexpr Id none = SLF_NONE;

/// A failed call. what() has the place, the cause and the advice.
class Error : public std::runtime_error {
public:
    explicit Error(const slf_error *error)
        : std::runtime_error(describe(error)), status(slf_error_status(error)), message(slf_error_message(error)),
          help(slf_error_help(error)), file(slf_error_file(error)), line(slf_error_line(error)),
          column(slf_error_column(error)) {}

    slf_status status;
    std::string message, help, file;
    std::uint32_t line, column;

private:
    static std::string describe(const slf_error *error) {
        std::string place = slf_error_file(error), advice = slf_error_help(error);
        if (slf_error_line(error) > 0) place += ":" + std::to_string(slf_error_line(error));
        return (place.empty() ? "" : place + ": ") + slf_error_message(error) + (advice.empty() ? "" : "; " + advice);
    }
};

namespace detail {

template <auto free> struct Deleter {
    template <class T> void operator()(T *handle) const { free(handle); }
};
using ErrorPtr = std::unique_ptr<slf_error, Deleter<slf_error_free>>;

template <class Function, class... Arguments> ErrorPtr attempt(Function function, Arguments... arguments) {
    slf_error *error = nullptr;
    function(arguments..., &error);
    return ErrorPtr(error);
}

template <class Function, class... Arguments> void call(Function function, Arguments... arguments) {
    if (ErrorPtr error = attempt(function, arguments...)) throw Error(error.get());
}

/// Calls a function whose last output is a T.
template <class T, class Function, class... Arguments> T fetch(Function function, Arguments... arguments) {
    T result{};
    call(function, arguments..., &result);
    return result;
}

/// Likewise for a struct that starts with its size.
template <class T, class Function, class... Arguments> T fetch_sized(Function function, Arguments... arguments) {
    T result{};
    result.size = sizeof result;
    call(function, arguments..., &result);
    return result;
}

template <class Function, class... Arguments> std::string fetch_text(Function function, Arguments... arguments) {
    std::unique_ptr<slf_buffer, Deleter<slf_buffer_free>> buffer(fetch<slf_buffer *>(function, arguments...));
    return std::string(slf_buffer_data(buffer.get()), slf_buffer_size(buffer.get()));
}

inline std::vector<const char *> pointers(const Words &words) {
    std::vector<const char *> list;
    for (const std::string &word : words) list.push_back(word.c_str());
    list.push_back(nullptr);
    return list;
}

template <class T, auto free> class Handle {
public:
    /// Takes a C handle over.
    explicit Handle(T *handle) : handle_(handle) {}
    T *get() { return handle_.get(); }
    const T *get() const { return handle_.get(); }

private:
    std::unique_ptr<T, Deleter<free>> handle_;
};

template <class Wrapper> auto raw(const Wrapper *wrapper) { return wrapper ? wrapper->get() : nullptr; }

}  // namespace detail

/// Throws if the library is older than this header.
inline void check_version() {
    if (slf_check_version(SLF_VERSION) != SLF_OK) throw std::runtime_error("libslicefold is older than slicefold.h");
}

/// Receives warnings and progress, and may cancel. Its methods may be called from several threads at once.
class Listener {
public:
    virtual ~Listener() = default;
    virtual void warn(const Error & /*warning*/) noexcept {}
    virtual void progress(const char * /*stage*/, std::uint64_t /*done*/, std::uint64_t /*total*/) noexcept {}
    virtual bool is_cancelled() noexcept { return false; }
};

/// Callbacks, limits, threads and plugins. Where a `const Context *` is taken, null means the defaults.
class Context : public detail::Handle<slf_context, slf_context_free> {
public:
    Context() : Handle(detail::fetch<slf_context *>(slf_context_new)) {}

    /// The listener has to outlive the context and the designs that are made with it.
    void set_listener(Listener &listener) {
        const slf_callbacks callbacks = {
            sizeof callbacks, &listener,
            [](void *user, const slf_error *warning) noexcept { static_cast<Listener *>(user)->warn(Error(warning)); },
            [](void *user, const char *stage, std::uint64_t done, std::uint64_t total) noexcept {
                static_cast<Listener *>(user)->progress(stage, done, total);
            },
            [](void *user) noexcept -> int { return static_cast<Listener *>(user)->is_cancelled(); }};
        detail::call(slf_context_set_callbacks, get(), &callbacks);
    }
    void set_threads(std::uint32_t threads) { detail::call(slf_context_set_threads, get(), threads); }
    void set_limit(const std::string &name, std::uint64_t value) {
        detail::call(slf_context_set_limit, get(), name.c_str(), value);
    }
    void load_plugin(const std::string &path) { detail::call(slf_context_load_plugin, get(), path.c_str()); }
};

/// Runs a command of the program, and returns what `--json` prints.
inline std::string command(const Words &arguments, const Context *context = nullptr) {
    return detail::fetch_text(slf_command, detail::raw(context), detail::pointers(arguments).data());
}

/// A folded module, with each unit's side and top edge.
struct Folded : slf_folded {
    std::vector<bool> is_right;
    std::vector<std::int64_t> y;
};

/// Folds units of the given bits and heights into a module of least area.
inline Folded fold(const std::vector<std::uint32_t> &bits, const std::vector<std::int64_t> &heights,
                   const char *style = nullptr, std::uint32_t width = 0, std::int64_t delta = 0,
                   const Context *context = nullptr) {
    if (bits.size() != heights.size()) throw std::invalid_argument("each unit needs its bits and its height");
    const auto sides = std::make_unique<bool[]>(bits.size());
    Folded folded{};
    folded.size = sizeof(slf_folded);
    folded.y.resize(bits.size());
    detail::call(slf_fold, detail::raw(context), bits.data(), heights.data(), bits.size(), style, width, delta, &folded,
                 sides.get(), folded.y.data());
    folded.is_right.assign(sides.get(), sides.get() + bits.size());
    return folded;
}

/// A unit library. The methods set the `size` of the structs that they take.
class Library : public detail::Handle<slf_library, slf_library_free> {
public:
    using Handle::Handle;

    static Library empty(const std::string &name, slf_technology technology) {
        technology.size = sizeof technology;
        return Library(detail::fetch<slf_library *>(slf_library_new, name.c_str(), &technology));
    }
    static Library load(const std::string &name_or_path, const Context *context = nullptr) {
        return Library(detail::fetch<slf_library *>(slf_library_load, detail::raw(context), name_or_path.c_str()));
    }
    static Library read(std::string_view text, const Context *context = nullptr) {
        return Library(detail::fetch<slf_library *>(slf_library_read, detail::raw(context), text.data(), text.size()));
    }
    std::string write() const { return detail::fetch_text(slf_library_write, get()); }

    void add(slf_library_entry entry) {
        entry.size = sizeof entry;
        detail::call(slf_library_add, get(), &entry);
    }
};

/// A set of modules.
class Netlist : public detail::Handle<slf_netlist, slf_netlist_free> {
public:
    using Handle::Handle;
    using Bits = std::vector<std::uint32_t>;

    Netlist() : Handle(detail::fetch<slf_netlist *>(slf_netlist_new)) {}

    static Netlist load(const Words &paths, const char *top = nullptr, const Context *context = nullptr,
                        const char *format = nullptr) {
        return Netlist(detail::fetch<slf_netlist *>(slf_netlist_load, detail::raw(context),
                                                    detail::pointers(paths).data(), format, top));
    }
    static Netlist read(std::string_view text, const char *top = nullptr, const Context *context = nullptr,
                        const char *format = nullptr) {
        return Netlist(detail::fetch<slf_netlist *>(slf_netlist_read, detail::raw(context), text.data(), text.size(),
                                                    format, top));
    }
    std::string write(const std::string &format, const Context *context = nullptr) const {
        return detail::fetch_text(slf_netlist_write, detail::raw(context), get(), format.c_str());
    }

    Id add_module(const std::string &name) { return detail::fetch<Id>(slf_netlist_add_module, get(), name.c_str()); }
    void set_top(Id module) { detail::call(slf_netlist_set_top, get(), module); }
    /// Adds `[width-1:0]`, and returns its bits, least significant first.
    Bits add_wire(Id module, const std::string &name, std::int32_t width, std::uint32_t direction = SLF_WIRE) {
        if (width < 1) throw std::invalid_argument("a wire needs at least one bit");
        Id bit = detail::fetch<Id>(slf_netlist_add_wire, get(), module, name.c_str(), direction, width - 1, 0);
        Bits bits;
        for (std::int32_t count = 0; count < width; ++count) bits.push_back(bit++);
        return bits;
    }
    Id add_instance(Id module, const std::string &name, const std::string &type) {
        return detail::fetch<Id>(slf_netlist_add_instance, get(), module, name.c_str(), type.c_str());
    }
    void connect(Id module, Id instance, const std::string &port, const Bits &bits) {
        detail::call(slf_netlist_connect, get(), module, instance, port.c_str(), bits.data(), bits.size());
    }
    void assign(Id module, const Bits &targets, const Bits &sources) {
        if (targets.size() != sources.size()) throw std::invalid_argument("an assignment needs sides of equal width");
        detail::call(slf_netlist_assign, get(), module, targets.data(), sources.data(), targets.size());
    }
    void set_parameter(Id module, Id instance, const std::string &name, const std::string &value, bool is_text) {
        detail::call(slf_netlist_set_parameter, get(), module, instance, name.c_str(), value.c_str(), is_text);
    }
};

/// A data-flow graph, with as much of a schedule and binding as the host has.
class Dfg : public detail::Handle<slf_dfg, slf_dfg_free> {
public:
    using Handle::Handle;

    Dfg(const std::string &name, std::uint32_t width)
        : Handle(detail::fetch<slf_dfg *>(slf_dfg_new, name.c_str(), width)) {}

    static Dfg load(const std::string &path, const Context *context = nullptr, const char *format = nullptr) {
        return Dfg(detail::fetch<slf_dfg *>(slf_dfg_load, detail::raw(context), path.c_str(), format));
    }
    static Dfg read(std::string_view text, const Context *context = nullptr, const char *format = nullptr) {
        return Dfg(detail::fetch<slf_dfg *>(slf_dfg_read, detail::raw(context), text.data(), text.size(), format));
    }
    std::string write(const std::string &format = "xml", const Context *context = nullptr) const {
        return detail::fetch_text(slf_dfg_write, detail::raw(context), get(), format.c_str());
    }

    Id add_variable(const std::string &name, std::uint32_t width = 0) {
        return detail::fetch<Id>(slf_dfg_add_value, get(), name.c_str(), width, nullptr);
    }
    Id add_constant(const std::string &name, long long value, std::uint32_t width = 0) {
        return detail::fetch<Id>(slf_dfg_add_value, get(), name.c_str(), width, std::to_string(value).c_str());
    }
    Id add_op(const std::string &name, const std::string &kind, const std::vector<Id> &operands, Id result) {
        return detail::fetch<Id>(slf_dfg_add_op, get(), name.c_str(), kind.c_str(), operands.data(), operands.size(),
                                 result);
    }
    void add_input(Id value, const std::string &port, std::uint32_t step = none) {
        detail::call(slf_dfg_add_input, get(), value, port.c_str(), step);
    }
    void add_output(Id value, const std::string &port, std::uint32_t step = none) {
        detail::call(slf_dfg_add_output, get(), value, port.c_str(), step);
    }
    void add_carry(Id from, Id to) { detail::call(slf_dfg_add_carry, get(), from, to); }
    void add_ordering(Id before, Id after) { detail::call(slf_dfg_add_ordering, get(), before, after); }
    /// Each test is a one-bit value and the state that it has to be in.
    void add_condition(Id op, const std::vector<std::pair<Id, bool>> &tests) {
        std::vector<Id> values;
        const auto states = std::make_unique<bool[]>(tests.size());
        for (const auto &[value, state] : tests) {
            states[values.size()] = state;
            values.push_back(value);
        }
        detail::call(slf_dfg_add_condition, get(), op, values.data(), states.get(), tests.size());
    }
    Id add_memory(const std::string &name, std::uint32_t words, std::uint32_t width, bool external = false) {
        return detail::fetch<Id>(slf_dfg_add_memory, get(), name.c_str(), words, width, external);
    }
    void set_memory(Id op, Id memory) { detail::call(slf_dfg_set_memory, get(), op, memory); }
    void set_signed(Id op, bool is_signed = true) { detail::call(slf_dfg_set_signed, get(), op, is_signed); }
    void set_source(Id op, const std::string &file, std::uint32_t line) {
        detail::call(slf_dfg_set_source, get(), op, file.c_str(), line);
    }
    Id declare_unit(const std::string &name, const std::string &kinds, std::uint32_t width = 0) {
        return detail::fetch<Id>(slf_dfg_declare_unit, get(), name.c_str(), kinds.c_str(), width);
    }
    void schedule(Id op, std::uint32_t step, std::uint32_t cycles = 1, bool pipelined = false) {
        detail::call(slf_dfg_schedule, get(), op, step, cycles, pipelined);
    }
    Id bind_op(Id op, const std::string &unit) { return detail::fetch<Id>(slf_dfg_bind_op, get(), op, unit.c_str()); }
    Id bind_value(Id value, const std::string &register_name) {
        return detail::fetch<Id>(slf_dfg_bind_value, get(), value, register_name.c_str());
    }
};

/// A design, laid out and timed. A copy is independent, and may go to another thread.
class Design : public detail::Handle<slf_design, slf_design_free> {
public:
    /// `options` are those of `slicefold run`.
    Design(const Netlist *netlist, const Dfg *dfg, const Library *library, const Words &options = {},
           const Context *context = nullptr)
        : Handle(detail::fetch<slf_design *>(slf_design_new, detail::raw(context), detail::raw(netlist),
                                             detail::raw(dfg), detail::raw(library),
                                             detail::pointers(options).data())) {}
    explicit Design(const Dfg &dfg, const Words &options = {}, const Context *context = nullptr)
        : Design(nullptr, &dfg, nullptr, options, context) {}
    Design(const Design &other) : Handle(detail::fetch<slf_design *>(slf_design_clone, other.get())) {}
    Design(Design &&) = default;
    Design &operator=(const Design &other) { return *this = Design(other); }
    Design &operator=(Design &&) = default;

    // The strings and arrays in these structs stay valid until the design is changed or destroyed.
    slf_figures figures() const { return detail::fetch_sized<slf_figures>(slf_design_figures, get()); }
    slf_layout_info layout() const { return detail::fetch_sized<slf_layout_info>(slf_design_layout, get()); }
    Id count(std::uint32_t table) const { return detail::fetch<Id>(slf_design_count, get(), table); }
    Id find(std::uint32_t table, const std::string &name) const {
        return detail::fetch<Id>(slf_design_find, get(), table, name.c_str());
    }
    std::string name(std::uint32_t table, Id id) const {
        return detail::fetch<const char *>(slf_design_name, get(), table, id);
    }
    slf_op_info op(Id id) const { return detail::fetch_sized<slf_op_info>(slf_design_op, get(), id); }
    slf_value_info value(Id id) const { return detail::fetch_sized<slf_value_info>(slf_design_value, get(), id); }
    slf_edge_info edge(Id id) const { return detail::fetch_sized<slf_edge_info>(slf_design_edge, get(), id); }
    slf_node_info node(Id id) const { return detail::fetch_sized<slf_node_info>(slf_design_node, get(), id); }
    slf_stage_info stage(Id id) const { return detail::fetch_sized<slf_stage_info>(slf_design_stage, get(), id); }

    // An illegal edit is no exception: it returns false and changes nothing, and refusal() says why.
    [[nodiscard]] bool move_op(Id op, std::uint32_t step, Id unit) { return edit(slf_design_move_op, op, step, unit); }
    [[nodiscard]] bool move_value(Id value, Id register_id) { return edit(slf_design_move_value, value, register_id); }
    [[nodiscard]] bool swap_operands(Id op) { return edit(slf_design_swap_operands, op); }
    [[nodiscard]] bool remove_unit(Id unit) { return edit(slf_design_remove_unit, unit); }
    [[nodiscard]] bool remove_register(Id register_id) { return edit(slf_design_remove_register, register_id); }
    [[nodiscard]] bool set_width(Id value, std::uint32_t width) { return edit(slf_design_set_width, value, width); }
    /// Makes the edits that `edits` calls as one, so that only their joint result has to be legal.
    template <class Edits> [[nodiscard]] bool together(Edits edits) {
        detail::call(slf_design_begin_group, get());
        try {
            edits();
        } catch (...) {
            slf_design_cancel_group(get(), nullptr);
            throw;
        }
        return edit(slf_design_end_group);
    }
    std::string refusal() const { return Error(refusal_.get()).what(); }

    // These throw, also for a name that is taken or when there is nothing to undo.
    Id add_unit(const std::string &name, const std::string &kinds) {
        return detail::fetch<Id>(slf_design_add_unit, get(), name.c_str(), kinds.c_str());
    }
    Id add_register(const std::string &name, std::uint32_t width) {
        return detail::fetch<Id>(slf_design_add_register, get(), name.c_str(), width);
    }
    void set_interconnect(const std::string &model) { detail::call(slf_design_set_interconnect, get(), model.c_str()); }
    void lay_out_again() { detail::call(slf_design_lay_out_again, get()); }
    void undo() { detail::call(slf_design_undo, get()); }
    std::uint64_t checkpoint() const { return detail::fetch<std::uint64_t>(slf_design_checkpoint, get()); }
    void roll_back(std::uint64_t checkpoint) { detail::call(slf_design_roll_back, get(), checkpoint); }
    void forget_history() { detail::call(slf_design_forget_history, get()); }

    Dfg dfg() const { return Dfg(detail::fetch<slf_dfg *>(slf_design_dfg, get())); }
    std::string report() const { return detail::fetch_text(slf_design_report, get()); }
    void save(const std::string &directory) const { detail::call(slf_design_save, get(), directory.c_str()); }

private:
    template <class Function, class... Arguments> bool edit(Function function, Arguments... arguments) {
        refusal_ = detail::attempt(function, get(), arguments...);
        if (refusal_ && slf_error_status(refusal_.get()) != SLF_ERROR_INPUT) throw Error(refusal_.get());
        return !refusal_;
    }

    detail::ErrorPtr refusal_;
};

}  // namespace slicefold

#endif
