# SPDX-License-Identifier: GPL-3.0-or-later
# Find GNU Radio, Highway, and the one interpreter and pybind11 that fit this GNU Radio.

# The default prefix is GNU Radio's. CMake's own must not stay cached should the search fail.
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
    set(CMAKE_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
    unset(CMAKE_INSTALL_PREFIX CACHE)
endif()

set(ENABLE_TESTING OFF CACHE INTERNAL "Or GNU Radio would demand Boost.Test of every build")
# This also sets PYTHON_EXECUTABLE, to the interpreter that GNU Radio was built for.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft blocks)
get_target_property(gnuradio_includes gnuradio::gnuradio-runtime INTERFACE_INCLUDE_DIRECTORIES)
list(GET gnuradio_includes 0 gnuradio_prefix)
cmake_path(GET gnuradio_prefix PARENT_PATH gnuradio_prefix)
file(REAL_PATH ${gnuradio_prefix} gnuradio_prefix)
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
    unset(CMAKE_INSTALL_PREFIX)
    set(CMAKE_INSTALL_PREFIX ${gnuradio_prefix} CACHE PATH "Where to install")
endif()

find_package(hwy REQUIRED)
find_package(Threads REQUIRED)

if(NOT ENABLE_PYTHON)
    return()
endif()

find_program(GNURADIO_CONFIG_INFO gnuradio-config-info HINTS ${gnuradio_prefix}/bin)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind
    OUTPUT_VARIABLE gnuradio_pybind11 OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+\\.[0-9]+" gnuradio_pybind11 "${gnuradio_pybind11}")

if(SCMA_CHECK_PYBIND11 AND gnuradio_pybind11)
    # EXACT makes CMake pass over another pybind11 that comes first, such as pip's.
    find_package(pybind11 ${gnuradio_pybind11} EXACT CONFIG QUIET)
    if(NOT pybind11_FOUND)
        list(REMOVE_DUPLICATES pybind11_CONSIDERED_VERSIONS)
        list(JOIN pybind11_CONSIDERED_VERSIONS ", " found)
        if(NOT found)
            set(found none)
        endif()
        message(FATAL_ERROR
            "GNU Radio was built with pybind11 ${gnuradio_pybind11}; found here: ${found}. "
            "With another version the import can fail with \"unknown base type gr::block\". "
            "Install that version and name its CMake folder with -Dpybind11_DIR=..., or pass "
            "-DSCMA_CHECK_PYBIND11=OFF to try anyway.")
    endif()
else()
    message(STATUS "pybind11 is not checked against GNU Radio's")
    find_package(pybind11 CONFIG REQUIRED)
endif()
message(STATUS "Building for GNU Radio ${Gnuradio_VERSION}, ${PYTHON_EXECUTABLE} "
    "and pybind11 ${pybind11_VERSION}")

set(python_version ${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR})
if(SKBUILD)
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "import sys; print('%d.%d' % sys.version_info[:2], end='')"
        OUTPUT_VARIABLE pip_python_version)
    if(NOT pip_python_version STREQUAL python_version)
        message(FATAL_ERROR
            "pip runs Python ${pip_python_version}, but GNU Radio needs ${python_version}. Make "
            "the environment with: ${PYTHON_EXECUTABLE} -m venv --system-site-packages DIR")
    endif()
endif()
