@echo off
rem Windows does not run a PowerShell script on a double click.
powershell -NoProfile -ExecutionPolicy Bypass -File "%~dp0install.ps1" uninstall
pause
