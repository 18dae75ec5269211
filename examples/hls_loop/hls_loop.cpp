// An HLS tool's inner loop: builds the fifth-order elliptic wave filter in memory, and anneals its binding against
// the clock and area of its layout.
//
// Usage: hls_loop [TRIALS [OUTPUT_FOLDER]]

#include <chrono>
#include <cmath>
#include <cstdio>
#include <map>
#include <random>
#include <slicefold.hpp>
#include <sstream>

namespace {

using slicefold::Id;

// `name = a + b`, or `name = a * coefficient`. The s values are the filter's state.
const char *const filter = R"(
    a1 = x + s1       a2 = s5 + s7      a3 = a1 + s2      a4 = a3 + s4      a5 = a4 + a2      m1 = a5 * 12403
    m2 = a5 * 9817    a6 = a3 + m1      a7 = m2 + a2      a8 = a3 + a6      a9 = a6 + a5      a10 = a2 + a7
    m3 = a8 * 21011   m4 = a10 * 7309   a11 = a1 + m3     a12 = m4 + s7     a13 = a1 + a11    a14 = a11 + a6
    a15 = a7 + a12    a16 = a12 + s7    m5 = a13 * 15559  a17 = a14 + s3    a18 = s6 + a15    m6 = a16 * 27077
    a19 = x + m5      m7 = a17 * 4931   m8 = a18 * 18553  a20 = m7 + s3     a21 = m8 + s6     a22 = a19 + a11
    a23 = a17 + a20   a24 = a7 + a9     a25 = a18 + a21   a26 = a12 + m6)";
const std::map<std::string, std::string> next_state = {{"s1", "a22"}, {"s2", "a23"}, {"s3", "a20"}, {"s4", "a24"},
                                                       {"s5", "a25"}, {"s6", "a21"}, {"s7", "a26"}};

slicefold::Dfg elliptic_filter() {
    slicefold::Dfg dfg("ewf", 16);
    std::map<std::string, Id> values;
    // The plainest binding: a register for each variable. The steps and units are left to slicefold.
    const auto variable = [&](const std::string &name) {
        dfg.bind_value(values[name] = dfg.add_variable(name), "r_" + name);
        return values[name];
    };
    dfg.add_input(variable("x"), "sample");
    for (const auto &state : next_state) variable(state.first);
    std::istringstream text(filter);
    for (std::string name, equals, left, sign, right; text >> name >> equals >> left >> sign >> right;) {
        const std::string kind = sign == "*" ? "mul" : "add";
        if (kind == "mul") values[right] = dfg.add_constant("k" + name.substr(1), std::stoi(right));
        dfg.add_op(kind + name.substr(1), kind, {values.at(left), values.at(right)}, variable(name));
    }
    dfg.add_output(values.at("m6"), "filtered");
    for (const auto &[state, next] : next_state) dfg.add_carry(values.at(next), values.at(state));
    return dfg;
}

double cost(const slicefold::Design &design) {
    const slf_figures figures = design.figures();
    return std::log(figures.clock_ns * figures.area_um2);
}

void print(const char *when, const slicefold::Design &design) {
    const slf_figures figures = design.figures();
    std::printf("%-7s clock %.4f ns, area %.1f um2, %u steps, %u registers, %u multiplexer inputs\n", when,
                figures.clock_ns, figures.area_um2, figures.steps, figures.registers, figures.mux_inputs);
}

// Anneals, and returns how many of the trials were legal edits.
long improve(slicefold::Design &design, long trials) {
    const Id ops = design.count(SLF_OPS), values = design.count(SLF_VALUES);
    const Id units = design.count(SLF_UNITS), registers = design.count(SLF_REGISTERS);
    std::mt19937 random(1);
    const auto any = [&](Id count) { return static_cast<Id>(random() % count); };
    double now = cost(design), least = now;
    auto best = design.checkpoint();
    long edits = 0;
    for (long trial = 0; trial < trials; ++trial) {
        const Id op = any(ops), move = any(4);
        const bool legal = move == 0   ? design.swap_operands(op)
                           : move == 1 ? design.move_op(op, slicefold::none, any(units))
                                       : design.move_value(any(values), any(registers));
        if (!legal) continue;
        ++edits;
        const double temperature = 0.003 * static_cast<double>(trials - trial) / static_cast<double>(trials);
        if (cost(design) > now - temperature * std::log((any(1000) + 1) / 1000.0)) {
            design.undo();
        } else if ((now = cost(design)) < least) {
            least = now;
            design.forget_history();
            best = design.checkpoint();
        }
    }
    design.roll_back(best);
    return edits;
}

}  // namespace

int main(int argc, char **argv) try {
    slicefold::check_version();
    slicefold::Design design(elliptic_filter(), {"--resources", "add=2,mul=1", "--cycles", "mul=2", "--pipelined", "mul"});
    print("before:", design);

    const long trials = argc > 1 ? std::stol(argv[1]) : 200000;
    const auto start = std::chrono::steady_clock::now();
    const long edits = improve(design, trials);
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;

    // Edits keep the order of the units, and a new order may suit the new binding better.
    const double repaired = cost(design);
    design.lay_out_again();
    if (cost(design) > repaired) design.undo();
    print("after:", design);
    std::printf("%ld edits in %ld trials: %.0f edits per second\n", edits, trials, static_cast<double>(edits) / spent.count());
    if (argc > 2) design.save(argv[2]);
    return 0;
} catch (const std::exception &error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
