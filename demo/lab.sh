#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lab.sh NAME: bring that demo's network up, and give a shell beside it. Needs root and the module.
cd "$(dirname "$0")" || exit 1
LAB=${1:?usage: lab.sh NAME} exec "./$1.sh"
