# SPDX-License-Identifier: GPL-3.0-or-later
# The bindings, the Python package, gr-scma, the GRC blocks and the examples.

# Each <name>_python.cc defines bind_<name>. The codebook goes first, since the rest use it.
file(GLOB binding_sources CONFIGURE_DEPENDS python/scma/bindings/*_python.cc)
set(bindings ${binding_sources})
list(TRANSFORM bindings REPLACE ".*/(.+)_python\\.cc$" "\\1")
list(PREPEND bindings codebook)
list(REMOVE_DUPLICATES bindings)
list(TRANSFORM bindings REPLACE "(.+)" "SCMA_BINDING(\\1)")
list(JOIN bindings "\n" bindings)
file(CONFIGURE OUTPUT generated/bindings.inc CONTENT "${bindings}\n")

set(built_package ${PROJECT_BINARY_DIR}/python/gnuradio/scma)
add_library(scma_python MODULE python/scma/bindings/module.cc ${binding_sources})
target_include_directories(scma_python PRIVATE lib ${PROJECT_BINARY_DIR}/generated)
target_link_libraries(scma_python PRIVATE gnuradio-scma pybind11::module)
# Bindings are slow to compile and do no arithmetic.
target_compile_options(scma_python PRIVATE -O1)
pybind11_extension(scma_python)
installed_path(library_from_package ${package_dir} ${library_dir})
set_target_properties(scma_python PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${built_package}
    INSTALL_RPATH $ORIGIN/${library_from_package})

# Writes gr-scma, and the record of this build that `gr-scma doctor` reads.
function(write_generated_files command record interpreter packages blocks)
    configure_file(cmake/templates/gr-scma.py ${command} @ONLY FILE_PERMISSIONS
        OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    configure_file(cmake/templates/build.json ${record} @ONLY)
endfunction()

# The build tree links to the Python sources, so that an edit needs no build.
file(GLOB old_entries ${built_package}/*)
foreach(entry ${old_entries})
    if(NOT EXISTS ${entry})
        file(REMOVE ${entry})
    endif()
endforeach()
file(MAKE_DIRECTORY ${built_package} ${PROJECT_BINARY_DIR}/bin)
set(package_source ${PROJECT_SOURCE_DIR}/python/scma)
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${package_source} python/scma/*)
list(REMOVE_ITEM entries bindings __pycache__)
foreach(entry ${entries})
    file(CREATE_LINK ${package_source}/${entry} ${built_package}/${entry} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PYTHON_EXECUTABLE} ${PROJECT_BINARY_DIR}/bin/python3 SYMBOLIC)
write_generated_files(
    bin/gr-scma ${built_package}/_build.json ${PYTHON_EXECUTABLE} ../python ${PROJECT_SOURCE_DIR}/grc)
# Without this, a copy installed beside GNU Radio would hide the one in the build tree.
file(CONFIGURE OUTPUT python/gnuradio/__init__.py
    CONTENT "from pkgutil import extend_path\n\n__path__ = extend_path(__path__, __name__)\n")

if(SKBUILD)
    set(interpreter python) # pip puts the real one here
    set(packages_from_command ../lib/python${python_version}/site-packages)
else()
    set(interpreter ${PYTHON_EXECUTABLE})
    installed_path(packages_from_command ${command_dir} ${GR_PYTHON_DIR})
endif()
installed_path(blocks_from_package ${package_dir} ${blocks_dir})
write_generated_files(generated/gr-scma generated/_build.json
    ${interpreter} ${packages_from_command} ${blocks_from_package})

install(TARGETS scma_python LIBRARY DESTINATION ${package_dir})
install(DIRECTORY python/scma/ DESTINATION ${package_dir}
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/generated/_build.json DESTINATION ${package_dir})
install(PROGRAMS ${PROJECT_BINARY_DIR}/generated/gr-scma DESTINATION ${command_dir})
install(DIRECTORY grc/ DESTINATION ${blocks_dir} FILES_MATCHING PATTERN *.yml)
install(DIRECTORY examples/ DESTINATION ${examples_dir} USE_SOURCE_PERMISSIONS
    PATTERN __pycache__ EXCLUDE)
