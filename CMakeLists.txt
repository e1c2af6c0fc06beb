# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)

# The version stands once, in pyproject.toml.
file(STRINGS pyproject.toml version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(gr-scma
    VERSION ${version}
    DESCRIPTION "Sparse code multiple access (SCMA) for GNU Radio"
    LANGUAGES CXX C)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS pyproject.toml)

option(ENABLE_PYTHON "Build the Python package, the GRC blocks and gr-scma" ON)
option(BUILD_TESTING "Offer the C++ tests to ctest" ON)
option(SCMA_CHECK_PYBIND11 "Insist on the pybind11 that GNU Radio was built with" ON)
option(SCMA_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)
set(SCMA_FUZZ_SECONDS 60 CACHE STRING "How long ctest runs each fuzz target")
set(SCMA_SANITIZE "" CACHE STRING "address (with undefined behaviour), thread, or empty")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)

include(cmake/dependencies.cmake)
include(cmake/layout.cmake)
include(cmake/sanitizers.cmake)
include(cmake/library.cmake)
if(ENABLE_PYTHON)
    include(cmake/python.cmake)
endif()
if(NOT SKBUILD)
    include(cmake/tests.cmake)
    include(cmake/package.cmake)
endif()
