# Installs Evenkeel, or with `uninstall` removes it. Presets and settings stay.
param([ValidateSet("install", "uninstall")][string]$Action = "install")
$ErrorActionPreference = "Stop"

function Test-Administrator {
    if ($env:OS -ne "Windows_NT") { return $false }
    $user = [Security.Principal.WindowsPrincipal][Security.Principal.WindowsIdentity]::GetCurrent()
    $user.IsInRole([Security.Principal.WindowsBuiltInRole]::Administrator)
}

# Puts one file or folder of the release in $Folder, or takes it out.
function Set-Place($File, $Folder) {
    $from = Join-Path $PSScriptRoot $File
    $to = Join-Path $Folder (Split-Path $File -Leaf)
    if ($Action -eq "install" -and -not (Test-Path -LiteralPath $from)) { return }
    if (Test-Path -LiteralPath $to) {
        try { Remove-Item -Recurse -Force -LiteralPath $to }
        catch {
            $advice = "Close OBS and your DAW, and try again."
            if (-not (Test-Administrator)) {
                $advice += " If an administrator installed it, right-click $Action.cmd and choose Run as administrator."
            }
            if ($Action -eq "install") { throw "$to could not be replaced. $advice" }
            # The rest is still removed.
            "$to could not be removed. $advice"
            $script:isAnyLeft = $true
            return
        }
        if ($Action -eq "uninstall") { "Removed $to" }
    }
    if ($Action -eq "install") {
        [IO.Directory]::CreateDirectory($Folder) | Out-Null
        Copy-Item -Recurse -LiteralPath $from $to
        # Windows marks every downloaded file, and may then refuse to run it.
        if ($env:OS -eq "Windows_NT") { Get-ChildItem -Recurse -File -LiteralPath $to | Unblock-File }
        "Installed $to"
    }
}

# Lets new terminals find evenkeel.exe, or no longer. The registry is read as it stands, since
# .NET would expand the variables in the other entries.
function Set-UserPath($Folder) {
    if ($env:OS -ne "Windows_NT") { return }
    $key = [Microsoft.Win32.Registry]::CurrentUser.CreateSubKey("Environment")
    $before = $key.GetValue("Path", "", "DoNotExpandEnvironmentNames")
    $entries = @($before -split ";" | Where-Object { $_ -and $_ -ne $Folder })
    if ($Action -eq "install") { $entries += $Folder }
    $key.SetValue("Path", $entries -join ";", "ExpandString")
    # This tells running programs that the environment has changed.
    [Environment]::SetEnvironmentVariable("EVENKEEL_INSTALLING", $null, "User")
}

if ($Action -eq "install" -and -not (Test-Path -LiteralPath (Join-Path $PSScriptRoot "plugins"))) {
    throw "Unpack the whole zip file first, and run this from there."
}

$programs = Join-Path $env:LOCALAPPDATA "Programs"
$own = Join-Path $programs "Evenkeel"
# Some DAWs look only in the folder for all users, to which only an administrator may write.
$forUser, $forAll = (Join-Path $programs "Common"), $env:CommonProgramFiles
$commons = if ($Action -eq "uninstall") { $forUser, $forAll } elseif (Test-Administrator) { $forAll } else { $forUser }
$isAnyLeft = $false

Set-Place "plugins/obs/evenkeel" (Join-Path $env:ProgramData "obs-studio/plugins")
foreach ($common in $commons) {
    Set-Place "plugins/Evenkeel.clap" (Join-Path $common "CLAP")
    Set-Place "plugins/Evenkeel.vst3" (Join-Path $common "VST3")
}
foreach ($file in "plugins/evenkeel.dll", "bin/evenkeel.exe", "bin/evenkeel-app.exe", "licences") {
    Set-Place $file $own
}
Set-UserPath $own

if ($Action -eq "install" -and -not (Test-Administrator)) {
    "If your DAW does not find Evenkeel, right-click install.cmd and choose Run as administrator."
}
if ($isAnyLeft) { exit 1 }
