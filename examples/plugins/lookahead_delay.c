/* A delay plugin: adders with four-bit carry lookahead, in place of the `classic` library's ripple adders. */

#include <slicefold.h>
#include <string.h>

static const double SUM_NS = 6.0;
static const double LEVEL_NS = 3.0;

static int unit_delay(const slf_plugin_unit *unit, double *delay_ns) {
    uint32_t covered;
    if (strcmp(unit->operations, "add") != 0 || unit->stages > 0) return 0;
    *delay_ns = SUM_NS;
    for (covered = 1; covered < unit->bits; covered *= 4) *delay_ns += LEVEL_NS;
    return 1;
}

const slf_plugin *slf_plugin_entry_v1(void) {
    static const slf_plugin plugin = {.size = sizeof plugin, .version = SLF_PLUGIN_VERSION, .unit_delay = unit_delay};
    return &plugin;
}
