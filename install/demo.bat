@echo off
rem Double-click on Windows.
pushd "%~dp0.."
set PYTHON=python
where py >nul 2>nul && set PYTHON=py -3
%PYTHON% install\demo.py %*
pause
