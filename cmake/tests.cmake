# SPDX-License-Identifier: GPL-3.0-or-later
# Each tests/cpp/test_*.cc is a Boost.Test program and each tests/fuzz/fuzz_*.cc a fuzz target.
# ctest builds them when it needs them, so an ordinary build does not wait for them.

if(NOT BUILD_TESTING)
    return()
endif()
enable_testing()
find_package(Boost REQUIRED COMPONENTS unit_test_framework)

add_library(peak MODULE EXCLUDE_FROM_ALL bench/peak.cc)
target_include_directories(peak PRIVATE bench lib)
target_compile_definitions(peak PRIVATE ${highway_targets})
target_link_libraries(peak PRIVATE hwy::hwy)

# The library's objects, so that tests also reach what it does not export.
add_library(scma_internals STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:gnuradio-scma>)
set_target_properties(scma_internals PROPERTIES LINKER_LANGUAGE CXX)
target_include_directories(scma_internals INTERFACE include lib tests)
target_compile_definitions(scma_internals INTERFACE ${highway_targets})
target_link_libraries(scma_internals
    INTERFACE gnuradio::gnuradio-blocks gnuradio::gnuradio-fft hwy::hwy Threads::Threads)

# Adds the program, and makes `build_<kind>` a step that ctest takes before any test of that kind.
function(add_test_program kind name source)
    add_executable(${name} EXCLUDE_FROM_ALL ${source})
    target_link_libraries(${name} PRIVATE scma_internals)
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY tests)
    if(NOT TARGET ${kind}_programs)
        add_custom_target(${kind}_programs)
        add_test(NAME build_${kind}
            COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target ${kind}_programs)
        set_tests_properties(build_${kind} PROPERTIES
            FIXTURES_SETUP ${kind} RUN_SERIAL ON TIMEOUT 7200)
    endif()
    add_dependencies(${kind}_programs ${name})
    add_test(NAME ${name} COMMAND ${name} ${ARGN} WORKING_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
    set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED ${kind} LABELS ${kind})
endfunction()

file(GLOB test_sources CONFIGURE_DEPENDS tests/cpp/test_*.cc)
foreach(source ${test_sources})
    cmake_path(GET source STEM name)
    add_test_program(cpp ${name} ${source})
    target_link_libraries(${name} PRIVATE Boost::unit_test_framework)
    target_compile_definitions(${name} PRIVATE BOOST_TEST_DYN_LINK BOOST_TEST_MAIN)
    set_tests_properties(${name} PROPERTIES TIMEOUT 1800)
endforeach()

if(SCMA_FUZZ)
    file(GLOB fuzz_sources CONFIGURE_DEPENDS tests/fuzz/fuzz_*.cc)
    foreach(source ${fuzz_sources})
        cmake_path(GET source STEM name)
        # libFuzzer adds its finds to the first folder, and only reads the seeds.
        set(corpus ${PROJECT_BINARY_DIR}/tests/corpus/${name})
        file(MAKE_DIRECTORY ${corpus})
        file(GLOB seeds CONFIGURE_DEPENDS tests/fuzz/seeds/${name})
        add_test_program(fuzz ${name} ${source}
            -max_total_time=${SCMA_FUZZ_SECONDS} -len_control=0 -timeout=60 -print_final_stats=1
            -artifact_prefix=${PROJECT_BINARY_DIR}/tests/${name}- ${corpus} ${seeds})
        target_link_options(${name} PRIVATE -fsanitize=fuzzer)
    endforeach()
endif()
