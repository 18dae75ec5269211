cmake_minimum_required(VERSION 3.16)
project(hls_loop CXX)

find_package(slicefold 0.1 REQUIRED)

foreach(linkage slicefold static)
  add_executable(hls_loop_${linkage} hls_loop.cpp)
  target_compile_features(hls_loop_${linkage} PRIVATE cxx_std_17)
  target_compile_options(hls_loop_${linkage} PRIVATE -Wall -Wextra -Werror)
  target_link_libraries(hls_loop_${linkage} PRIVATE slicefold::${linkage})
endforeach()
set_target_properties(hls_loop_slicefold PROPERTIES OUTPUT_NAME hls_loop)
