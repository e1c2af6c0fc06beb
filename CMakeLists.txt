# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-scma VERSION 1.0.0 LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
add_compile_options(-Wall -Wextra)

set(ENABLE_TESTING OFF CACHE BOOL "")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(hwy REQUIRED)
find_package(pybind11 REQUIRED)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS lib/*.cc)
add_library(gnuradio-scma SHARED ${library_sources})
target_include_directories(gnuradio-scma PUBLIC include PRIVATE lib)
target_link_libraries(gnuradio-scma
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fft PRIVATE hwy::hwy)
# The kernels keep vectors in arrays, which SVE and RVV forbid. SSSE3 is not worth its build time.
target_compile_definitions(gnuradio-scma PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

set(package_dir ${CMAKE_BINARY_DIR}/python/gnuradio/scma)
file(GLOB binding_sources CONFIGURE_DEPENDS python/scma/bindings/*_python.cc)
set(bindings codebook)
foreach(source ${binding_sources})
    get_filename_component(name ${source} NAME_WE)
    string(REGEX REPLACE "_python$" "" name ${name})
    list(APPEND bindings ${name})
endforeach()
list(REMOVE_DUPLICATES bindings)
list(TRANSFORM bindings REPLACE "(.+)" "SCMA_BINDING(\\1)")
list(JOIN bindings "\n" bindings)
file(CONFIGURE OUTPUT generated/bindings.inc CONTENT "${bindings}\n")
add_library(scma_python MODULE python/scma/bindings/module.cc ${binding_sources})
target_include_directories(scma_python PRIVATE lib ${CMAKE_BINARY_DIR}/generated)
target_link_libraries(scma_python PRIVATE gnuradio-scma pybind11::module)
# Bindings are slow to compile and do no arithmetic.
target_compile_options(scma_python PRIVATE -O1)
pybind11_extension(scma_python)
set_target_properties(scma_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir})

# The build tree links to the Python sources, so that an edit needs no build.
file(MAKE_DIRECTORY ${package_dir})
file(GLOB package_entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_SOURCE_DIR}/python/scma python/scma/*)
list(REMOVE_ITEM package_entries bindings __pycache__)
foreach(entry ${package_entries})
    file(CREATE_LINK ${CMAKE_SOURCE_DIR}/python/scma/${entry} ${package_dir}/${entry} SYMBOLIC)
endforeach()
file(MAKE_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
file(CREATE_LINK ${PYTHON_EXECUTABLE} ${CMAKE_BINARY_DIR}/bin/python3 SYMBOLIC)
file(GENERATE OUTPUT ${CMAKE_BINARY_DIR}/bin/gr-scma
    CONTENT "#!${PYTHON_EXECUTABLE}\nfrom gnuradio.scma.cli.main import main\n\nraise SystemExit(main())\n"
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
