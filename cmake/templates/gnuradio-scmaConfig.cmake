# SPDX-License-Identifier: GPL-3.0-or-later
# Defines the target gnuradio::gnuradio-scma.
include(CMakeFindDependencyMacro)

if(NOT TARGET gnuradio::gnuradio-fft)
    find_dependency(Gnuradio 3.10 COMPONENTS fft)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-scmaTargets.cmake")
