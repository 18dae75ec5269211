# Replaces the global placement of OpenROAD-flow-scripts by slicefold's. In the design's config.mk:
#
#   export POST_GLOBAL_PLACE_TCL = /path/to/orfs_hook.tcl
#
# By then taps, power, pins and port buffers exist, and no later step places the design afresh.
# SLICEFOLD names the program if it is not on the PATH. SLICEFOLD_ARGS adds options, such as `--effort 5`.

namespace eval slicefold {
    proc setting {name {default {}}} {
        if {[info exists ::env($name)] && $::env($name) ne ""} {
            return $::env($name)
        }
        return $default
    }

    # The flow's own density and padding leave room for the buffers that later steps insert.
    proc flow_options {} {
        set density [setting PLACE_DENSITY 1]
        if {[info commands ::place_density_with_lb_addon] ne ""} {
            set density [::place_density_with_lb_addon]
        }
        return [list --density $density --padding [setting CELL_PAD_IN_SITES_DETAIL_PLACEMENT 0]]
    }

    proc place {} {
        set folder [file join [setting OBJECTS_DIR .] slicefold]
        set floorplan [file join $folder floorplan.def]
        file mkdir $folder
        file delete {*}[glob -nocomplain -directory $folder *.components.def]
        write_def $floorplan

        set command [list [setting SLICEFOLD slicefold] place --floorplan $floorplan -o $folder]
        foreach lef [concat [setting TECH_LEF] [setting SC_LEF] [setting ADDITIONAL_LEFS]] {
            lappend command --lef $lef
        }
        foreach liberty [setting LIB_FILES] {
            lappend command --liberty $liberty
        }
        set extra [setting SLICEFOLD_ARGS]
        foreach {option value} [flow_options] {
            if {[lsearch -glob $extra $option*] < 0} {
                lappend command $option $value
            }
        }
        # A failure stops the flow, with slicefold's message.
        puts [exec {*}$command {*}$extra 2>@1]

        read_def -incremental [lindex [glob -directory $folder *.components.def] 0]
        estimate_parasitics -placement
    }
}

slicefold::place
