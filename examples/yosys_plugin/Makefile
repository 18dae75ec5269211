# Builds slicefold.so against an installed slicefold: PKG_CONFIG_PATH=PREFIX/lib/pkgconfig make
SOURCE := $(dir $(lastword $(MAKEFILE_LIST)))slicefold_pass.cpp
# Yosys's own headers are not free of warnings.
YOSYS := -isystem $(shell yosys-config --datdir)/include \
    $(filter-out -I/usr/include,$(filter -I% -D%,$(shell yosys-config --cxxflags)))

slicefold.so: $(SOURCE)
	$(CXX) -std=c++17 -Wall -Wextra -Werror -shared -fPIC $(YOSYS) $< -o $@ \
	    $(shell pkg-config --cflags --libs slicefold) -Wl,-rpath,$(shell pkg-config --variable=libdir slicefold)
