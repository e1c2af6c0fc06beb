# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.20)
project(two_users LANGUAGES CXX)

find_package(gnuradio-scma 1.0 REQUIRED)
add_executable(two_users two_users.cc)
target_link_libraries(two_users PRIVATE gnuradio::gnuradio-scma)
