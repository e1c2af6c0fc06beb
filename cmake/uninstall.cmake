# SPDX-License-Identifier: GPL-3.0-or-later
# Remove what the last install from a build folder put in place:
#   cmake -DMANIFEST=build/install_manifest.txt -P cmake/uninstall.cmake
cmake_minimum_required(VERSION 3.20)

if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "Nothing was installed from this build: ${MANIFEST} does not exist")
endif()
file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")

foreach(file IN LISTS files)
    cmake_path(GET file PARENT_PATH folder)
    cmake_path(GET file STEM stem)
    file(GLOB compiled "${folder}/__pycache__/${stem}.*.pyc")
    file(REMOVE "${file}" ${compiled})
    if(EXISTS "${file}" OR IS_SYMLINK "${file}")
        message(FATAL_ERROR "Cannot remove ${file}; this may need sudo")
    endif()
    message(STATUS "Removed: ${file}")

    # Our own folders go once they are empty. Shared ones, such as bin, stay.
    set(folder "${folder}/__pycache__")
    while(folder MATCHES "/(gnuradio/scma|examples/scma|cmake/gnuradio-scma|doc/gr-scma)(/|$)")
        execute_process(COMMAND rmdir "${folder}" ERROR_QUIET)
        cmake_path(GET folder PARENT_PATH folder)
    endwhile()
endforeach()
