# SPDX-License-Identifier: GPL-3.0-or-later
# libgnuradio-scma: the kernels and the blocks.

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS lib/*.cc)
add_library(gnuradio-scma SHARED ${library_sources})
target_include_directories(gnuradio-scma
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    PRIVATE lib)
target_link_libraries(gnuradio-scma
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-fft
    PRIVATE hwy::hwy Threads::Threads)
# The kernels keep vectors in arrays, which SVE and RVV forbid. SSSE3 is not worth its build time.
set(disabled_targets "HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV")
if(SCMA_SANITIZE)
    # Instrumented vector code is slow to compile: with the address sanitizer, minutes a file
    # unless the optimiser is off.
    string(APPEND disabled_targets "|HWY_SSE4|HWY_AVX3")
    foreach(source IN LISTS library_sources)
        file(STRINGS ${source} vectorised REGEX "hwy/foreach_target")
        if(vectorised AND SCMA_FUZZ)
            # It parses nothing, and unoptimised it would take nearly all of a fuzzer's time.
            set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "-O2;-fno-sanitize=all")
        elseif(vectorised AND SCMA_SANITIZE STREQUAL "address")
            set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS -O0)
        endif()
    endforeach()
endif()
set(highway_targets "HWY_DISABLED_TARGETS=(${disabled_targets})")
target_compile_definitions(gnuradio-scma PRIVATE ${highway_targets})

if(SKBUILD)
    # A wheel holds no symbolic links, and is for Python alone.
    install(TARGETS gnuradio-scma LIBRARY DESTINATION ${library_dir})
    return()
endif()

set_target_properties(gnuradio-scma PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
install(TARGETS gnuradio-scma EXPORT gnuradio-scma
    LIBRARY DESTINATION ${library_dir}
    INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ TYPE INCLUDE)

# For find_package(gnuradio-scma).
include(CMakePackageConfigHelpers)
write_basic_package_version_file(generated/gnuradio-scmaConfigVersion.cmake
    COMPATIBILITY SameMajorVersion)
set(config_dir ${library_dir}/cmake/gnuradio-scma)
install(EXPORT gnuradio-scma NAMESPACE gnuradio:: FILE gnuradio-scmaTargets.cmake
    DESTINATION ${config_dir})
install(FILES
    cmake/templates/gnuradio-scmaConfig.cmake
    ${PROJECT_BINARY_DIR}/generated/gnuradio-scmaConfigVersion.cmake
    DESTINATION ${config_dir})
