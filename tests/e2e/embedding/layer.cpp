// The C++ layer, and the parts of the C interface that api.c leaves out. Argument: the folder of examples.

#include <pthread.h>

#include <atomic>
#include <cmath>
#include <iostream>
#include <slicefold.hpp>

using namespace slicefold;

#define CHECK(condition) \
    if (!(condition)) throw std::logic_error("line " + std::to_string(__LINE__) + ": " #condition)

template <class Work> static slf_status status_of(Work work) try {
    work();
    return SLF_OK;
} catch (const Error &error) {
    return error.status;
}

static bool has(const std::string &text, const char *part) { return text.find(part) != std::string::npos; }

// y = a < b ? a - b : b - a, with both subtractions on one unit in one step; then y goes to a memory.
static Dfg distance(bool exclusive) {
    Dfg dfg("distance", 8);
    const Id a = dfg.add_variable("a"), b = dfg.add_variable("b"), less = dfg.add_variable("less", 1);
    const Id up = dfg.add_variable("up"), down = dfg.add_variable("down"), y = dfg.add_variable("y");
    dfg.add_input(a, "in_a");
    dfg.add_input(b, "in_b");
    const Id compare = dfg.add_op("compare", "lt", {a, b}, less);
    dfg.set_signed(compare);
    dfg.schedule(compare, 1);
    dfg.declare_unit("alu", "add+sub", 12);
    for (const bool is_less : {false, true}) {
        const Id op = is_less ? dfg.add_op("rise", "sub", {b, a}, up) : dfg.add_op("fall", "sub", {a, b}, down);
        dfg.add_condition(op, {{less, is_less || !exclusive}});
        dfg.schedule(op, 2);
        dfg.bind_op(op, "alu");
    }
    const Id choose = dfg.add_op("choose", "select", {less, up, down}, y);
    const Id store = dfg.add_op("keep", "store", {y, dfg.add_constant("slot", 3)}, none);
    dfg.set_memory(store, dfg.add_memory("table", 4, 8));
    dfg.add_ordering(choose, store);
    dfg.set_source(store, "distance.c", 4);
    return dfg;
}

static void graphs() {
    const Words options = {"--library", "classic"};
    CHECK(status_of([&] { Design(distance(false), options); }) == SLF_ERROR_INPUT);
    Design design(Dfg::read(distance(true).write()), options);
    CHECK(has(design.dfg().write(), "signed=\"true\"") && has(design.report(), "distance.c:4"));
    CHECK(design.node(design.find(SLF_NODES, "alu")).bits == 12);
    CHECK(design.node(design.find(SLF_NODES, "table")).kind == std::string("memory"));

    const auto start = design.checkpoint();
    CHECK(!design.move_op(0, none, design.find(SLF_UNITS, "alu")) && has(design.refusal(), "cannot do lt"));
    const auto interrupted = [&] { (void)(design.set_width(none, 9) && design.swap_operands(99)); };
    CHECK(status_of([&] { (void)design.together(interrupted); }) == SLF_ERROR_ID && design.checkpoint() == start);
}

static void errors() {
    try {
        Dfg::read("digraph {\n a -> }", nullptr, "dot");
    } catch (const Error &error) {
        CHECK(error.line == 2 && error.column == 7 && has(error.message, "head of the edge") && has(error.help, "quotes"));
        CHECK(status_of([] { Dfg::read("<dfg/>", nullptr, "dot"); }) == SLF_ERROR_INPUT);
        return;
    }
    CHECK(false);
}

// What is saved after edits is the design that they made.
static void saving(const std::string &examples) {
    Design design(Dfg::load(examples + "/ewf/ewf.dfg.xml"));
    const Id unit = design.add_unit("third", "add"), spare = design.add_register("spare", 16);
    CHECK(design.move_op(0, none, unit) && design.remove_register(spare) && design.set_width(none, 12));
    design.lay_out_again();
    const slf_figures edited = design.figures(), read = Design(Dfg::read(design.dfg().write())).figures();
    CHECK(edited.registers == read.registers && edited.mux_inputs == read.mux_inputs);
    CHECK(std::abs(edited.clock_ns / read.clock_ns - 1) < 1e-9 && std::abs(edited.area_um2 / read.area_um2 - 1) < 1e-9);
}

struct Counter : Listener {
    void warn(const Error &) noexcept override { ++warnings; }
    bool is_cancelled() noexcept override { return stops; }
    std::atomic<int> warnings{0};
    bool stops = false;
};

static void netlists(const std::string &examples) {
    slf_technology technology{};
    technology.slice_width_um = 10, technology.channel_pitch_um = 1;
    slf_library_entry entry{};
    entry.kind = "register", entry.bits = 8, entry.height_um = 20, entry.delay_ns = 1;
    Library built = Library::empty("registers", technology);
    built.add(entry);
    const Library library = Library::read(built.write());

    Counter counter;
    Context context;
    context.set_listener(counter);
    const Netlist netlist = Netlist::read(Netlist::load({examples + "/ewf/ewf.v"}).write("json"));
    CHECK(Design(&netlist, nullptr, &library, {}, &context).figures().registers > 7 && counter.warnings > 0);
    CHECK(status_of([&] { Design(&netlist, nullptr, nullptr, {"--top", "absent"}); }) != SLF_OK);
    counter.stops = true;
    CHECK(status_of([&] { command({"explore", "--dfg", examples + "/ewf/ewf.dfg.xml"}, &context); }) == SLF_ERROR_CANCELLED);
}

// Each command gets as far as the job: it is known, and so are its options.
static void commands() {
    for (const Words &words : std::vector<Words>{{"run", "absent.v"},
                                                 {"fold", "absent.csv"},
                                                 {"place", "absent.v", "--lef", "absent.lef", "-o", "out"},
                                                 {"annotate", "absent.v", "--liberty", "absent.lib"},
                                                 {"explore", "--dfg", "absent.xml"},
                                                 {"characterize", "--lef", "absent.lef", "--liberty", "absent.lib", "-o", "out.toml"},
                                                 {"convert", "absent.v", "-o", "out.json"},
                                                 {"info", "absent.v"}})
        CHECK(status_of([&] { command(words); }) == SLF_ERROR_IO);
    const Folded folded = fold({7, 1, 4, 4}, {10, 10, 5, 5});
    CHECK(folded.width == 8 && folded.height == 15 && folded.is_right[2] != folded.is_right[3] && folded.y[2] == folded.y[3]);
}

static void *everything(void *folder) try {
    const std::string examples = static_cast<const char *>(folder);
    check_version();
    graphs();
    errors();
    saving(examples);
    netlists(examples);
    commands();
    const std::string deep = std::string(100, '(') + "a" + std::string(100, ')');
    Netlist::read("module m(input a, output y); assign y = " + deep + "; endmodule");
    return nullptr;
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return folder;
}

// The header promises that this much stack is enough.
int main(int, char **argv) {
    pthread_attr_t small;
    pthread_t thread;
    void *failure = nullptr;
    return pthread_attr_init(&small) || pthread_attr_setstacksize(&small, 512 << 10) ||
           pthread_create(&thread, &small, everything, argv[1]) || pthread_join(thread, &failure) ||
           pthread_attr_destroy(&small) || failure;
}
