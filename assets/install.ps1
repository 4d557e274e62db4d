# Installs Evenkeel for this user, or with `uninstall` removes it. Not tested: only Linux is.
param([ValidateSet("install", "uninstall")][string]$Action = "install")
$ErrorActionPreference = "Stop"

$programs = Join-Path $env:LOCALAPPDATA "Programs"
$places = [ordered]@{
    "plugins\Evenkeel.clap" = "Common\CLAP"
    "plugins\Evenkeel.vst3" = "Common\VST3"
    "plugins\evenkeel.dll"  = "Evenkeel"
    "bin\evenkeel.exe"      = "Evenkeel"
    "bin\evenkeel-app.exe"  = "Evenkeel"
    "licences"              = "Evenkeel"
}
foreach ($file in $places.Keys) {
    $folder = Join-Path $programs $places[$file]
    $to = Join-Path $folder (Split-Path $file -Leaf)
    if (Test-Path $to) {
        Remove-Item -Recurse -Force $to
        if ($Action -eq "uninstall") { "Removed $to" }
    }
    if ($Action -eq "install") {
        New-Item -ItemType Directory -Force $folder | Out-Null
        Copy-Item -Recurse (Join-Path $PSScriptRoot $file) $to
        "Installed $to"
    }
}
