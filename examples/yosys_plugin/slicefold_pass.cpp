// A Yosys pass that lays out the design in Yosys's memory, and writes positions and delays back as attributes.

#include <kernel/yosys.h>

#include <mutex>
#include <slicefold.hpp>

namespace {

using namespace Yosys;

// Copies one module's wires, cells and connections.
class ModuleCopy {
public:
    ModuleCopy(slicefold::Netlist &netlist, RTLIL::Module *module)
        : netlist_(netlist), id_(netlist.add_module(RTLIL::unescape_id(module->name))) {
        if (module->has_processes()) log_cmd_error("Module %s has processes; run `proc' first.\n", log_id(module));
        if (module->has_memories()) log_cmd_error("Module %s has memories; run `memory_collect' first.\n", log_id(module));
        for (RTLIL::IdString port : module->ports) add_wire(module->wire(port));
        for (RTLIL::Wire *wire : module->wires())
            if (wire->port_id == 0) add_wire(wire);
        for (RTLIL::Cell *cell : module->cells()) add_cell(cell);
        for (const auto &[target, source] : module->connections()) netlist_.assign(id_, bits(target), bits(source));
    }

    slicefold::Id id() const { return id_; }

private:
    void add_wire(RTLIL::Wire *wire) {
        const uint32_t direction = (wire->port_input ? SLF_INPUT : 0) | (wire->port_output ? SLF_OUTPUT : 0);
        if (wire->width > 0) wires_[wire] = netlist_.add_wire(id_, RTLIL::unescape_id(wire->name), wire->width, direction);
    }

    void add_cell(RTLIL::Cell *cell) {
        const auto instance = netlist_.add_instance(id_, RTLIL::unescape_id(cell->name), RTLIL::unescape_id(cell->type));
        for (const auto &[port, signal] : cell->connections())
            netlist_.connect(id_, instance, RTLIL::unescape_id(port), bits(signal));
        for (const auto &[name, value] : cell->parameters) {
            const bool is_text = (value.flags & RTLIL::CONST_FLAG_STRING) != 0;
            netlist_.set_parameter(id_, instance, RTLIL::unescape_id(name),
                                   is_text ? value.decode_string() : value.as_string(), is_text);
        }
    }

    slicefold::Netlist::Bits bits(const RTLIL::SigSpec &signal) const {
        slicefold::Netlist::Bits numbers;
        for (const RTLIL::SigBit &bit : signal.to_sigbit_vector())
            numbers.push_back(bit.wire                ? wires_.at(bit.wire)[bit.offset]
                              : bit.data == RTLIL::S0 ? SLF_BIT_0
                              : bit.data == RTLIL::S1 ? SLF_BIT_1
                              : bit.data == RTLIL::Sz ? SLF_BIT_Z
                                                      : SLF_BIT_X);
        return numbers;
    }

    slicefold::Netlist &netlist_;
    slicefold::Id id_;
    dict<RTLIL::Wire *, slicefold::Netlist::Bits> wires_;
};

// A unit in the top module gets plain attributes. One further down may be one of several copies of its module, so
// its attributes go on the top's instance, with the rest of its path after their names.
void annotate(RTLIL::Module *top, const slf_node_info &node) {
    const std::string path = node.name;
    RTLIL::Cell *cell = nullptr;
    std::string suffix;
    for (size_t end = path.size(); !cell && end != std::string::npos && end > 0; end = path.rfind('/', end - 1)) {
        cell = top->cell(RTLIL::escape_id(path.substr(0, end)));
        suffix = path.substr(end);
    }
    if (!cell) return log_warning("Unit %s is no single cell, so it gets no attributes.\n", node.name);
    const auto set = [&](const char *name, const std::string &value) {
        cell->set_string_attribute(std::string("\\slicefold_") + name + suffix, value);
    };
    set("kind", node.kind);
    for (const auto &[name, value] : {std::pair{"x_um", node.x_um}, {"y_um", node.y_um}, {"width_um", node.width_um},
                                      {"height_um", node.height_um}, {"delay_ns", node.delay_ns}})
        set(name, stringf("%.4f", value));
}

// Yosys may turn a warning into an exception, which must not pass through the library, so they are logged afterwards.
struct Warnings : slicefold::Listener {
    void warn(const slicefold::Error &warning) noexcept override {
        const std::lock_guard lock(mutex);
        texts.push_back(warning.what());
    }

    std::mutex mutex;
    slicefold::Words texts;
};

struct SlicefoldPass : Pass {
    SlicefoldPass() : Pass("slicefold", "lay a datapath out in bit slices and time it") {}

    void help() override {
        log("\n    slicefold [-o folder] [options of `slicefold run', such as --dfg file]\n\n");
        log("Lays out the top module. Each unit's cell gets the attributes slicefold_kind,\n");
        log("_x_um, _y_um, _width_um, _height_um and _delay_ns, and the module gets\n");
        log("slicefold_clock_ns and _area_um2. With -o, the usual files are written too.\n\n");
    }

    void execute(std::vector<std::string> arguments, RTLIL::Design *design) override try {
        log_header(design, "Executing SLICEFOLD pass.\n");
        RTLIL::Module *top = design->top_module();
        if (!top) log_cmd_error("There is no top module; run `hierarchy -top' first.\n");
        slicefold::Words options;
        std::string folder;
        for (size_t index = 1; index < arguments.size(); ++index) {
            if (arguments[index] == "-o" && index + 1 < arguments.size()) folder = arguments[++index];
            else options.push_back(arguments[index]);
        }

        slicefold::Netlist netlist;
        for (RTLIL::Module *module : design->modules()) {
            if (module->get_blackbox_attribute()) continue;
            const ModuleCopy copy(netlist, module);
            if (module == top) netlist.set_top(copy.id());
        }
        Warnings warnings;
        slicefold::Context context;
        context.set_listener(warnings);
        const slicefold::Design layout(&netlist, nullptr, nullptr, options, &context);
        if (!folder.empty()) layout.save(folder);
        for (const std::string &warning : warnings.texts) log_warning("%s\n", warning.c_str());

        for (slicefold::Id id = 0; id < layout.count(SLF_NODES); ++id)
            if (const slf_node_info node = layout.node(id); std::string(node.kind) != "port") annotate(top, node);
        const slf_figures figures = layout.figures();
        top->set_string_attribute(ID(slicefold_clock_ns), stringf("%.4f", figures.clock_ns));
        top->set_string_attribute(ID(slicefold_area_um2), stringf("%.2f", figures.area_um2));
        log("Clock %.4f ns, area %.2f um2.\n", figures.clock_ns, figures.area_um2);
    } catch (const slicefold::Error &error) {
        log_cmd_error("%s\n", error.what());
    }
} slicefold_pass;

}  // namespace
