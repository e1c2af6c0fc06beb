# SPDX-License-Identifier: GPL-3.0-or-later
# Where each part is installed, relative to the prefix.

if(SKBUILD)
    # A wheel keeps everything inside the package, so that pip removes it all again.
    set(package_dir gnuradio/scma)
    set(library_dir ${package_dir})
    set(data_dir ${package_dir}/share)
    set(command_dir ${SKBUILD_SCRIPTS_DIR})
else()
    include(GNUInstallDirs)
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR})
    set(command_dir ${CMAKE_INSTALL_BINDIR})

    # GNU Radio's own GR_PYTHON_DIR is, for Debian's /usr, a folder that Python does not search.
    if(ENABLE_PYTHON AND NOT DEFINED CACHE{GR_PYTHON_DIR})
        execute_process(
            COMMAND ${PYTHON_EXECUTABLE} -I -c [=[
import site, sys
from pathlib import Path
prefix = Path(sys.argv[1])
searched = [Path(p) for p in site.getsitepackages() if Path(p).parents[2] == prefix]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(searched[0].relative_to(prefix) if searched else usual, end="")
]=] ${CMAKE_INSTALL_PREFIX}
            OUTPUT_VARIABLE GR_PYTHON_DIR
            COMMAND_ERROR_IS_FATAL ANY)
    endif()
    set(package_dir ${GR_PYTHON_DIR}/gnuradio/scma)
endif()
set(blocks_dir ${data_dir}/gnuradio/grc/blocks)
set(examples_dir ${data_dir}/gnuradio/examples/scma)

# The way from one installed folder to another. Parts find each other by these, so that an
# install can be moved.
function(installed_path result from to)
    cmake_path(ABSOLUTE_PATH from BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} NORMALIZE)
    cmake_path(ABSOLUTE_PATH to BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} NORMALIZE)
    cmake_path(RELATIVE_PATH to BASE_DIRECTORY ${from} OUTPUT_VARIABLE path)
    set(${result} ${path} PARENT_SCOPE)
endfunction()

# GNU Radio itself may lie where the loader does not look.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
