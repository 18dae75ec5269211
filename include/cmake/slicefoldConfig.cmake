# find_package(slicefold) gives slicefold::slicefold, the shared library, and slicefold::static.
if(TARGET slicefold::slicefold)
  return()
endif()

include(CMakeFindDependencyMacro)
find_dependency(Threads)
get_filename_component(_slicefold_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(slicefold::slicefold SHARED IMPORTED)
set_target_properties(slicefold::slicefold PROPERTIES
  IMPORTED_LOCATION "${_slicefold_prefix}/lib/libslicefold${CMAKE_SHARED_LIBRARY_SUFFIX}"
  INTERFACE_INCLUDE_DIRECTORIES "${_slicefold_prefix}/include")

add_library(slicefold::static STATIC IMPORTED)
set_target_properties(slicefold::static PROPERTIES
  IMPORTED_LOCATION "${_slicefold_prefix}/lib/libslicefold.a"
  INTERFACE_INCLUDE_DIRECTORIES "${_slicefold_prefix}/include"
  INTERFACE_LINK_LIBRARIES "Threads::Threads;${CMAKE_DL_LIBS};m")
