# SPDX-License-Identifier: GPL-3.0-or-later
# The manual, the `uninstall` target, and the Debian package that the `package` target makes.

install(FILES README.md MANIFEST.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)

add_custom_target(uninstall
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
        -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake
    VERBATIM)

if(NOT ENABLE_PYTHON)
    return()
endif()

# The Debian packages of one group in scripts/packages.txt.
function(debian_packages result group)
    file(STRINGS scripts/packages.txt packages REGEX "^${group} +module:.* python3-")
    list(TRANSFORM packages REPLACE "^[^ ]+ +[^ ]+ +" "")
    list(JOIN packages ", " packages)
    set(${result} ${packages} PARENT_SCOPE)
endfunction()
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS scripts/packages.txt)
debian_packages(python_packages run)
debian_packages(CPACK_DEBIAN_PACKAGE_RECOMMENDS optional)

# The bindings fit one release of GNU Radio and one of Python.
string(REGEX MATCH "^([0-9]+\\.[0-9]+)\\.([0-9]+)" gnuradio_release ${Gnuradio_VERSION})
math(EXPR next_gnuradio "${CMAKE_MATCH_2} + 1")
math(EXPR next_python "${PYTHON_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= ${gnuradio_release})" "gnuradio (<< ${CMAKE_MATCH_1}.${next_gnuradio}~)"
    "python3 (>= ${python_version}~)" "python3 (<< 3.${next_python})"
    ${python_packages})
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS gnuradio-dev)

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_STRIP_FILES ON)
# Naming the component keeps CPack from overwriting the manifest that `uninstall` reads.
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} ${PROJECT_NAME} Unspecified /)
set(CPACK_PACKAGE_CONTACT "The gr-scma authors" CACHE STRING "The Debian package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION
    "Blocks, codebook design, a simulator and an OFDM downlink, for GNU Radio
Companion, Python and C++, with the gr-scma command.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA cmake/debian/*)
include(CPack)
