// Threads query one design and edit clones of it, all in the same way, and have to agree. Argument: a graph.

#include <future>
#include <iostream>
#include <slicefold.hpp>

static std::vector<double> explore(const slicefold::Design &shared) {
    std::vector<double> seen;
    for (slicefold::Id op = 0; op < shared.count(SLF_OPS); ++op) seen.push_back(shared.op(op).slack_ns);
    slicefold::Design own = shared;
    for (slicefold::Id value = 0; value < own.count(SLF_VALUES); ++value) {
        const auto before = own.checkpoint();
        const bool legal = own.together([&] { (void)(own.move_value(value, value % 7) && own.swap_operands(value % 9)); });
        if (!legal && own.refusal().empty()) throw std::logic_error("a refusal has no reason");
        seen.push_back(own.figures().clock_ns);
        if (value % 2) own.roll_back(before);
    }
    seen.push_back(own.layout().sta_clock_ns);
    return seen;
}

int main(int, char **argv) {
    slicefold::Design design(slicefold::Dfg::load(argv[1]), {"--library", "classic"});
    // After an edit, the details that the threads ask for are yet to be computed.
    if (!design.swap_operands(0)) return 1;
    std::vector<std::future<std::vector<double>>> threads;
    for (int count = 0; count < 4; ++count) threads.push_back(std::async(std::launch::async, explore, std::cref(design)));
    const std::vector<double> expected = explore(design);
    for (auto &thread : threads)
        if (thread.get() != expected) return 2;
    try {
        design.find(SLF_OPS, "absent");
    } catch (const slicefold::Error &error) {
        return error.status == SLF_ERROR_ID ? 0 : 3;
    }
    return 4;
}
